import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { CatalogEntry } from '../catalog.ts';
import { findChecksum, formatChecksum, parseChecksum } from '../checksums.ts';
import { DOCUMENT_LIMIT, fetchDocument } from '../download/document.ts';
import { showLocation } from '../location.ts';
import type { Offer } from '../types.ts';
import { type BoxChoice, chooseFromCatalog } from './box-catalog.ts';
import { fileFingerprint, statImageFile } from './local-file.ts';

/** What a URL or file offers: itself, or a box of the catalog that it holds. `#sha256=HEX` pins a file's content. */
export async function offerAt(url: URL, choice: BoxChoice, operation: Operation): Promise<Offer> {
  const checksum = url.hash ? parseChecksum(url.hash.slice(1)) : undefined;
  const document = url.protocol === 'file:' ? readDocument(url) : await fetchDocument(url, operation);
  if (document) return chooseFromCatalog(document, choice);
  if (choice.constraint) {
    operation.emit({
      type: 'warning',
      message: `${showLocation(url)} is no catalog, so it has no versions to choose from`,
    });
  }
  return { url, checksum, fingerprint: checksum ? formatChecksum(checksum) : fileFingerprint(url) };
}

/** A `latest` image changes, so its checksum is fetched each time that it is. */
export async function cloudImageOffer(entry: CatalogEntry, operation: Operation): Promise<Offer> {
  const url = new URL(entry.url);
  const list = new URL(entry.checksums, url);
  const file = posix.basename(url.pathname);
  const checksum = findChecksum((await fetchDocument(list, operation))?.text ?? '', file);
  if (!checksum) throw new EphmanError(`${showLocation(list)} has no checksum for ${file}`);
  return { url, checksum, fingerprint: formatChecksum(checksum), runsOnBaselineCpu: entry.runsOnBaselineCpu };
}

function readDocument(url: URL): { url: URL; text: string } | undefined {
  const stats = statImageFile(url);
  if (!stats.isFile() || stats.size > DOCUMENT_LIMIT) return undefined;
  const content = readFileSync(url);
  return content.includes(0) ? undefined : { url, text: content.toString() };
}
