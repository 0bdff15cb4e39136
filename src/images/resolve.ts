import type { MachinePlan } from '../plan/types.ts';
import { imagesDirectory } from '../system/directories.ts';
import { type Diagnostic, EphmanError, errorMessage } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { releaseOf } from './catalog/box-names.ts';
import { catalogEntry } from './catalog/catalog.ts';
import {
  boxServerUrl,
  findCached,
  findStored,
  hasOwnBoxServer,
  type ParsedRequest,
  parseRequest,
} from './catalog/request.ts';
import { unavailable } from './catalog/unavailable.ts';
import { cachedBoxes } from './catalog/vagrant-cache.ts';
import { showLocation, statImageFile } from './fetch/location.ts';
import { imageOf, keyOf } from './store/store.ts';
import type { Image, ImageContext, ImageRecord, ImageRequest } from './types.ts';

/** `isCertain` is false where only a box server, or the provider that will run it, can tell. */
export type ImageProblem = Pick<Diagnostic, 'message' | 'hint'> & { readonly isCertain: boolean };

const pending = new Map<string, Promise<Image>>();

/** The verified disk for a request, fetched if need be. Calls that overlap share one download. */
export async function resolveImage(request: ImageRequest, context: ImageContext, operation: Operation): Promise<Image> {
  const parsed = parseRequest(request, context);
  const key = keyOf(imagesDirectory(), parsed, request.boxCheckUpdate);
  const image =
    pending.get(key) ??
    findOrPull(parsed, Boolean(request.boxCheckUpdate), operation)
      .then((record) => imageOf(announce(parsed, record, operation)))
      .finally(() => pending.delete(key));
  pending.set(key, image);
  return image;
}

/** What stands in the way of a request, as far as can be told without the network. */
export function checkImage(request: ImageRequest, context: ImageContext): ImageProblem | undefined {
  const problem = ({ message, hint }: EphmanError, isCertain: boolean): ImageProblem => ({ message, hint, isCertain });
  try {
    const parsed = parseRequest(request, context);
    const { name, url, constraint } = parsed;
    if (findStored(parsed) || findCached(parsed)) return undefined;
    if (url?.protocol === 'file:') statImageFile(url);
    if (url || catalogEntry(releaseOf(name))) return undefined;
    const isServable = boxServerUrl(name) !== undefined;
    if (isServable && hasOwnBoxServer()) return undefined;
    const isForOtherProvider = cachedBoxes().some((box) => box.name === name);
    return problem(unavailable(name, constraint), !isServable && !isForOtherProvider);
  } catch (error) {
    if (error instanceof EphmanError) return problem(error, true);
    throw error;
  }
}

/** The problems of the machines' images, each once and with its line. Those that are not certain are warnings. */
export function imageDiagnostics(
  machines: readonly MachinePlan[],
  projectDir: string,
): { errors: Diagnostic[]; warnings: Diagnostic[] } {
  const found = { errors: [] as Diagnostic[], warnings: [] as Diagnostic[] };
  const byImage = new Map(machines.map((each) => [`${each.box} ${each.boxUrl} ${each.boxVersion}`, each]));
  for (const machine of byImage.values()) {
    const problem = checkImage(machine, { projectDir });
    if (!problem) continue;
    const [key, { message, hint }] = [machine.boxUrl ? 'box_url' : 'box', problem];
    found[problem.isCertain ? 'errors' : 'warnings'].push({ source: machine.sources[key], key, message, hint });
  }
  return found;
}

async function findOrPull(request: ParsedRequest, asksForUpdate: boolean, operation: Operation): Promise<ImageRecord> {
  const stored = findStored(request);
  // Without a version or a list of checksums, the only way to check would be to download it all again.
  const update = asksForUpdate && (stored?.version !== undefined || stored?.origin !== 'box-url');
  if (stored && !update && (request.url || !findCached(request, stored))) return stored;
  // The HTTP client and the validators are loaded only when there is something to fetch.
  const { pullImage } = await import('./pull.ts');
  try {
    return await pullImage(request, { update }, operation);
  } catch (error) {
    const kept = stored ?? (update && !request.url ? findStored({ name: releaseOf(request.name) ?? '' }) : undefined);
    if (!kept || !(error instanceof EphmanError)) throw error;
    operation.emit({ type: 'warning', message: `keeping the ${kept.name} that is here: ${errorMessage(error)}` });
    return kept;
  }
}

/** Says which image a name led to, where that is not plain from the name. */
function announce({ name, url, mappedFrom }: ParsedRequest, record: ImageRecord, { emit }: Operation): ImageRecord {
  const say = (message: string): void => emit({ type: 'notice', message });
  if (mappedFrom) say(`box ${mappedFrom}: using ${url ? showLocation(url) : name}, as the \`boxes\` setting says`);
  else if (record.origin === 'vagrant-cache' && record.name === name && releaseOf(name)) {
    say(`box ${name}: using version ${record.version} from Vagrant's cache`);
  }
  return record;
}
