import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { findChecksum, formatChecksum, parseChecksum } from '../fetch/checksums.ts';
import { fetchDocument } from '../fetch/document.ts';
import { TransferError } from '../fetch/http.ts';
import { fileFingerprint, parseLocation, showLocation, withLoginOf } from '../fetch/location.ts';
import type { ImageFacts, ImageRecord, ImageSource } from '../types.ts';
import { type BoxChoice, chooseFromCatalog } from './box-catalog.ts';
import { releaseOf } from './box-names.ts';
import { catalogEntry, type PublishedFile } from './catalog.ts';
import { boxServerUrl, findCached, hasOwnBoxServer, type ParsedRequest, recordedSource } from './request.ts';
import { onMirror } from './settings.ts';
import { noBoxFor, unavailable } from './unavailable.ts';

/** A source, with what the store is to record of where it was found. */
export type FoundSource = ImageSource & Pick<ImageFacts, 'origin' | 'source'>;

/** Resolves to nothing where the name stands for another image, or what is `stored` cannot be bettered. */
export async function findSource(
  request: ParsedRequest,
  stored: ImageRecord | undefined,
  operation: Operation,
): Promise<FoundSource | undefined> {
  const { name, url, constraint } = request;
  if (url) {
    const found = await sourceAt(url, { constraint }, operation).catch((error) => {
      // Vagrant never looks at box_url once it has the box, so old projects live on with one that has gone.
      const cached = !stored && error instanceof EphmanError && inVagrantCache(request);
      if (!cached) throw error;
      operation.emit({ type: 'notice', message: `${error.message}; using the ${name} that Vagrant has` });
      return cached;
    });
    return { ...found, origin: 'box-url', source: recordedSource(url) };
  }
  const cached = inVagrantCache(request, stored);
  if (cached) return cached;
  const entry = catalogEntry(name);
  if (!entry && !catalogEntry(releaseOf(name))) {
    return onBoxServer(name, { constraint }, operation, (reason) => unavailable(name, constraint, reason));
  }
  // A cloud image has no versions; and these two distributions name their boxes as the catalog names its images.
  const mayMeanBox = !entry || constraint !== undefined || /^(centos|almalinux)\//.test(name);
  const served = mayMeanBox && hasOwnBoxServer() ? await onBoxServer(name, { constraint }, operation) : undefined;
  if (served || !entry || (stored && stored.origin !== 'catalog')) return served;
  const image = await publishedSource(entry, name, {}, operation);
  return { ...image, runsOnBaselineCpu: entry.runsOnBaselineCpu, origin: 'catalog', source: showLocation(image.url) };
}

/** A box for a provider that takes it as it is: from `box_url`, the user's box server, its publisher or the registry. */
export async function findBoxSource(
  { name, url, constraint }: ParsedRequest,
  provider: string,
  operation: Operation,
): Promise<ImageSource> {
  const choice = { constraint, provider };
  if (url) return sourceAt(url, choice, operation);
  const served = hasOwnBoxServer() ? await onBoxServer(name, choice, operation) : undefined;
  if (served) return served;
  const entry = catalogEntry(releaseOf(name));
  if (entry?.virtualbox && provider === 'virtualbox') {
    const box = await publishedSource(entry.virtualbox, entry.name, choice, operation);
    const message = `box ${name}: using the publisher's box of ${entry.description}, ${showLocation(box.url)}`;
    operation.emit({ type: 'notice', message });
    return box;
  }
  // The registry has nothing under the catalog's names for Debian and Ubuntu, and Bento builds for most providers.
  const listed = /^(debian|ubuntu)\/[\d.]+$/.test(name) ? `bento/${name.replace('/', '-')}` : name;
  const box = await onBoxServer(listed, choice, operation, (reason) => noBoxFor(name, provider, reason));
  if (!box) throw noBoxFor(name, provider);
  if (listed !== name) operation.emit({ type: 'notice', message: `box ${name}: using ${listed}, the same release` });
  return box;
}

/** What is at a URL: the file itself, or a box of the catalog that it holds. `#sha256=HEX` pins that file or box. */
export async function sourceAt(url: URL, choice: BoxChoice, operation: Operation): Promise<ImageSource> {
  const checksum = url.hash ? parseChecksum(url.hash.slice(1)) : undefined;
  const pin = checksum && { checksum, fingerprint: formatChecksum(checksum) };
  const document = await fetchDocument(url, { isPinned: pin !== undefined }, operation);
  if (document) {
    const box = chooseFromCatalog(document, choice);
    return { ...box, url: withLoginOf(url, box.url), ...pin };
  }
  if (choice.constraint) {
    const message = `${showLocation(url)} is no catalog, so it has no versions to choose from`;
    operation.emit({ type: 'warning', message });
  }
  return { url, fingerprint: fileFingerprint(url), ...pin };
}

// A `latest` image changes, so its checksum is fetched each time that it is.
async function publishedSource(
  published: PublishedFile,
  image: string,
  choice: BoxChoice,
  operation: Operation,
): Promise<ImageSource> {
  const url = parseLocation(onMirror(published.url, image), '.');
  if (!published.checksums) return sourceAt(url, choice, operation);
  const [list, file] = [new URL(published.checksums, url), posix.basename(url.pathname)];
  const text = (await fetchDocument(list, {}, operation))?.text ?? '';
  const checksum = findChecksum(text, file, { isOwnList: published.checksums.startsWith(file) });
  if (!checksum) throw new EphmanError(`${showLocation(list)} has no checksum for ${file}`);
  return { url, checksum, fingerprint: formatChecksum(checksum) };
}

function inVagrantCache(request: ParsedRequest, stored?: ImageRecord): FoundSource | undefined {
  const box = findCached(request, stored);
  if (!box) return undefined;
  const { directory, version, fingerprint } = box;
  return { url: pathToFileURL(directory), version, fingerprint, origin: 'vagrant-cache', source: directory };
}

/** Where no server has the box, this rejects with `lack`, or without that resolves to nothing. */
async function onBoxServer(
  name: string,
  choice: BoxChoice,
  operation: Operation,
  lack?: (reason?: string) => Error,
): Promise<FoundSource | undefined> {
  const url = boxServerUrl(name);
  let reason: string | undefined;
  try {
    if (url) return { ...(await sourceAt(url, choice, operation)), origin: 'box-server', source: showLocation(url) };
  } catch (error) {
    if (!(error instanceof TransferError)) throw error;
    reason = error.message;
  }
  if (lack) throw lack(reason);
  return undefined;
}
