import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { EphmanError, UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { thisHost } from '../system/host.ts';
import { releaseOf } from './catalog/box-names.ts';
import { catalogEntry } from './catalog/catalog.ts';
import { findCached, findStored, type ParsedRequest } from './catalog/request.ts';
import { type FoundSource, findBoxSource, findSource, sourceAt } from './catalog/source.ts';
import { BUILD_HINT } from './catalog/unavailable.ts';
import { formatChecksum, parseChecksum } from './fetch/checksums.ts';
import { fetchFile } from './fetch/download.ts';
import { TransferError } from './fetch/http.ts';
import { parseLocation, showLocation } from './fetch/location.ts';
import { listImages } from './list.ts';
import { storeDisk } from './store/disk.ts';
import {
  checkImageName,
  keyOf,
  readRecords,
  removeRecord,
  storePath,
  type Workspace,
  withWorkspace,
} from './store/store.ts';
import { extractDisk } from './store/unpack.ts';
import type { ImageRecord } from './types.ts';

export type AddOptions = {
  readonly boxVersion?: string;
  readonly checksum?: string;
  /** A bare disk lets Vagrant's well-known key in, and has no cloud-init. */
  readonly box?: boolean;
  /** Replace an image of the same name and version. */
  readonly force?: boolean;
  /** What to record in place of a location that is only temporary. */
  readonly source?: string;
};

/** Gets an image from the first source that has it. `update` asks the source even if the store has an answer. */
export async function pullImage(
  request: ParsedRequest,
  { update }: { readonly update: boolean },
  operation: Operation,
): Promise<ImageRecord> {
  const { name, url } = request;
  const record = await withWorkspace(name, operation, async (workspace) => {
    // Another process may have fetched it while this one waited.
    const stored = findStored(request);
    const isOwn = stored?.origin === 'built' || stored?.origin === 'added';
    if (stored && (isOwn || !update) && (url || !findCached(request, stored))) return stored;
    const found = await findSource(request, stored, operation);
    if (!found) return stored;
    const same = readRecords().find((other) => other.name === name && isFrom(found, other));
    return same ?? fetchAndStore(name, found, workspace, operation);
  }).catch(pointToBuild);
  return record ?? pullImage({ name: sameRelease(request, operation) }, { update }, operation);
}

/** Stores a disk, a box or a catalog's box under a name. */
export async function addImage(
  name: string,
  location: string,
  { boxVersion, checksum, box, force, source: recorded }: AddOptions,
  operation: Operation,
): Promise<ImageRecord> {
  checkImageName(name);
  const url = parseLocation(location, process.cwd());
  if (checksum !== undefined) url.hash = formatChecksum(parseChecksum(checksum));
  return withWorkspace(name, operation, async (workspace) => {
    const source = await sourceAt(url, { constraint: boxVersion }, operation);
    const rivals = readRecords().filter(
      (record) =>
        record.name === name && record.origin !== 'box-url' && (!source.version || record.version === source.version),
    );
    if (rivals.length > 0 && !force) {
      throw new UsageError(`there is already an image ${name}`, {
        hint: 'Pass --force to replace it. Machines keep the disk that they have.',
      });
    }
    const found = {
      ...source,
      kind: box ? 'box' : source.kind,
      origin: 'added',
      source: recorded ?? showLocation(url),
    } as const;
    const record = await fetchAndStore(name, found, workspace, operation);
    for (const rival of rivals) if (rival.version !== record.version) removeRecord(rival);
    return record;
  });
}

/** A verified box file, to be added to Vagrant as it is. */
export function fetchBoxFile(request: ParsedRequest, provider: string, operation: Operation): Promise<string> {
  return withWorkspace(request.name, operation, async (workspace) => {
    const source = await findBoxSource(request, provider, operation);
    const fetchIt = (): Promise<string> => fetchFile(source, request.name, workspace, operation);
    if (source.url.protocol === 'file:') return fetchIt();
    const anonymous = Object.assign(new URL(source.url), { username: '', password: '' });
    const kept = storePath('boxes', `${keyOf(anonymous, source.version, source.checksum)}.box`);
    mkdirSync(storePath('boxes'), { recursive: true });
    if (!existsSync(kept)) renameSync(await fetchIt(), kept);
    return kept;
  });
}

async function fetchAndStore(
  name: string,
  found: FoundSource,
  workspace: Workspace,
  operation: Operation,
): Promise<ImageRecord> {
  const { origin, source, version, fingerprint, runsOnBaselineCpu = false } = found;
  const file = await fetchFile(found, name, workspace, operation);
  operation.emit({ type: 'phase', phase: `storing ${name}` });
  const extracted = await extractDisk(file, showLocation(found.url), workspace.directory, operation);
  const [kind, architecture] = [extracted.kind ?? found.kind ?? 'cloud', thisHost().architecture] as const;
  const facts = { name, origin, source, kind, version, fingerprint, runsOnBaselineCpu, architecture };
  return storeDisk(extracted.disk, facts, operation.signal);
}

/** What stands in for a well-known box: an image or box of its release that is here, else the publisher's image. */
function sameRelease({ name, constraint }: ParsedRequest, { emit }: Operation): string {
  const release = releaseOf(name) ?? '';
  const here = listImages().filter(({ cached, origin }) => cached && origin !== 'box-url');
  const box = here.some((image) => image.name === release)
    ? undefined
    : here.find((image) => image.name !== name && releaseOf(image.name) === release);
  const choice = box ? `${box.name}, a box of that release on this host` : `that release's cloud image, ${release}`;
  const isPointRelease = /\d\.\d/.test(name) && !release.includes('.');
  const notes = [
    isPointRelease ? `, which may be another update of ${catalogEntry(release)?.description}` : '',
    constraint ? `, without regard to the version "${constraint}"` : '',
  ];
  emit({ type: 'notice', message: `box ${name}: using ${choice}${notes.join('')}` });
  return box?.name ?? release;
}

// A catalog image is the same from any mirror.
function isFrom({ origin, source, version, fingerprint }: FoundSource, record: ImageRecord): boolean {
  const isSamePlace = record.source === source || (origin === 'catalog' && record.origin === origin);
  return isSamePlace && fingerprint !== undefined && record.fingerprint === fingerprint && record.version === version;
}

function pointToBuild(error: unknown): never {
  if (!(error instanceof TransferError)) throw error;
  const hint = error.hint ?? `Check the URL and the network, then try again. ${BUILD_HINT}`;
  throw new EphmanError(error.message, { hint, cause: error });
}
