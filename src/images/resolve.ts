import { imagesDirectory } from '../system/directories.ts';
import { EphmanError, errorMessage, type Fault } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { knownBox } from './box-names.ts';
import { catalogEntry } from './catalog.ts';
import { boxServerUrl, hasOwnBoxServer } from './sources/box-server.ts';
import { statImageFile } from './sources/local-file.ts';
import { imageOf, keyOf } from './store.ts';
import type { Image, ImageRecord, ImageRequest } from './types.ts';
import { unavailable } from './unavailable.ts';
import { findCached, findStored, type Wanted, wantedBy } from './wanted.ts';

type Context = { readonly projectDir: string };

/** `isCertain` is false where only a box server can tell. */
export type ImageProblem = Pick<Fault, 'message' | 'hint'> & { readonly isCertain: boolean };

const inHand = new Map<string, Promise<Image>>();

/** The verified disk for a request, fetched if need be. Calls that overlap share one download. */
export async function resolveImage(
  request: ImageRequest,
  { projectDir }: Context,
  operation: Operation,
): Promise<Image> {
  const wanted = wantedBy(request, projectDir);
  const key = keyOf(imagesDirectory(), wanted, request.boxCheckUpdate);
  const image =
    inHand.get(key) ??
    findOrFetch(wanted, Boolean(request.boxCheckUpdate), operation)
      .then(imageOf)
      .finally(() => inHand.delete(key));
  inHand.set(key, image);
  return image;
}

/** What stands in the way of a request, as far as can be told without the network. */
export function checkImage(request: ImageRequest, { projectDir }: Context): ImageProblem | undefined {
  const problem = ({ message, hint }: EphmanError, isCertain: boolean): ImageProblem => ({ message, hint, isCertain });
  try {
    const wanted = wantedBy(request, projectDir);
    const { name, url, constraint } = wanted;
    if (findStored(wanted) || findCached(wanted)) return undefined;
    if (url?.protocol === 'file:') statImageFile(url);
    if (url || catalogEntry(name) || knownBox(name)?.status === 'in-catalog') return undefined;
    const isServable = boxServerUrl(name) !== undefined;
    return isServable && hasOwnBoxServer() ? undefined : problem(unavailable(name, constraint), !isServable);
  } catch (error) {
    if (error instanceof EphmanError) return problem(error, true);
    throw error;
  }
}

async function findOrFetch(wanted: Wanted, asksForUpdate: boolean, operation: Operation): Promise<ImageRecord> {
  const stored = findStored(wanted);
  // Without a version or a list of checksums, the only way to check would be to download it all again.
  const checksUpdate = asksForUpdate && (stored?.version !== undefined || stored?.origin !== 'box-url');
  if (stored && !checksUpdate && (wanted.url || !findCached(wanted, stored))) return stored;
  // The HTTP client and the validators are loaded only when there is something to fetch.
  const { fetchImage } = await import('./fetch.ts');
  try {
    return await fetchImage(wanted, { update: checksUpdate }, operation);
  } catch (error) {
    if (!stored || !(error instanceof EphmanError)) throw error;
    operation.emit({ type: 'warning', message: `keeping the ${wanted.name} that is here: ${errorMessage(error)}` });
    return stored;
  }
}
