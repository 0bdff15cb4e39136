import { posix } from 'node:path';
import { UsageError } from '../system/errors.ts';
import { formatChecksum, parseChecksum } from './checksums.ts';
import { parseLocation, showLocation } from './location.ts';
import { fileFingerprint } from './sources/local-file.ts';
import { type CachedBox, cachedBoxes, isUsable } from './sources/vagrant-cache.ts';
import { keyOf, readRecords } from './store.ts';
import type { ImageRecord, ImageRequest } from './types.ts';
import { compareVersions, parseConstraint } from './versions.ts';

/** A request that has been checked, with its `box_url` made absolute. */
export type Wanted = { readonly name: string; readonly url?: URL; readonly constraint?: string };

export function wantedBy({ box, boxUrl, boxVersion }: ImageRequest, projectDir: string): Wanted {
  parseConstraint(boxVersion);
  // Vagrant takes a URL or a box file in place of a name, too.
  const location = boxUrl || (box && /:\/\/|\.(box|qcow2)$/.test(box) ? box : undefined);
  const url = location ? parseLocation(location, projectDir) : undefined;
  const name = url && (!box || box === location) ? posix.basename(showLocation(url)) : box;
  if (!name) throw new UsageError('no image is named', { hint: 'Write `box: debian/13`, or give a `box_url`.' });
  return { name, url, constraint: boxVersion };
}

/** What a record from this `box_url` has as its source. A query may choose the file, and may hold a token. */
export function sourceOf(url: URL): string {
  return url.search ? `${showLocation(url)}?${keyOf(url.search).slice(0, 8)}` : showLocation(url);
}

/** The stored image that answers a request. One project's `box_url` never changes what a name means to another. */
export function findStored({ name, url, constraint }: Wanted): ImageRecord | undefined {
  const meets = parseConstraint(constraint);
  return readRecords().find((record) => {
    if (record.name !== name || (record.origin === 'box-url') !== Boolean(url)) return false;
    if (url && record.source !== sourceOf(url)) return false;
    if (record.version !== undefined) return meets(record.version);
    const fingerprint = url?.hash ? formatChecksum(parseChecksum(url.hash.slice(1))) : url && fileFingerprint(url);
    return fingerprint === undefined || fingerprint === record.fingerprint;
  });
}

/** The box in Vagrant's cache that answers a request better than `stored` does. */
export function findCached({ name, constraint }: Wanted, stored?: ImageRecord): CachedBox | undefined {
  if (stored && stored.origin !== 'vagrant-cache') return undefined;
  const meets = parseConstraint(constraint);
  const box = cachedBoxes().find((cached) => cached.name === name && isUsable(cached) && meets(cached.version));
  if (!box || !stored) return box;
  const order = compareVersions(box.version, stored.version ?? '0');
  return order > 0 || (order === 0 && box.fingerprint !== stored.fingerprint) ? box : undefined;
}
