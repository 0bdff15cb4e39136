import * as z from 'zod';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { thisHost } from '../../system/host.ts';
import { suitsHost } from '../architecture.ts';
import { formatChecksum, parseChecksum } from '../fetch/checksums.ts';
import type { Document } from '../fetch/document.ts';
import { escapeStrayPercents, showLocation } from '../fetch/location.ts';
import { type ImageSource, READABLE_PROVIDERS } from '../types.ts';
import { compareVersions, parseConstraint } from '../versions.ts';

/** Without a `provider`, any whose box ephman can read. */
export type BoxChoice = { readonly constraint?: string; readonly provider?: string };

const Provider = z.object({
  name: z.string(),
  url: z.string().nullish(),
  checksum: z.string().nullish(),
  checksum_type: z.string().nullish(),
  architecture: z.string().nullish(),
});
const Catalog = z.object({
  versions: z.array(z.object({ version: z.coerce.string(), providers: z.array(Provider).nullish() })),
});

/** From one of Vagrant's catalogs, the highest version that meets the constraint and has a box for this host. */
export function chooseFromCatalog(document: Document, { constraint, provider }: BoxChoice): ImageSource {
  const meets = parseConstraint(constraint);
  const versions = readCatalog(document).versions.sort((a, b) => compareVersions(b.version, a.version));
  const boxes = (provider ? [[provider]] : READABLE_PROVIDERS).flatMap((accepted) =>
    versions.flatMap(({ version, providers }) =>
      (providers ?? [])
        .filter(({ name, url, architecture }) => url && accepted.includes(name) && suitsHost(architecture))
        // One that states this architecture is surer than one that states none.
        .sort((a, b) => Number(isUnstated(a.architecture)) - Number(isUnstated(b.architecture)))
        .map((box) => ({ version, ...box })),
    ),
  );
  const box = boxes.find(({ version }) => meets(version));
  if (!box) throw noMatch(document.url, { constraint, provider }, [...new Set(boxes.map(({ version }) => version))]);
  const stated = box.checksum?.trim();
  const checksum = stated ? parseChecksum(stated, box.checksum_type ?? '') : undefined;
  const url = boxUrl(box.url ?? '', document.url);
  const fingerprint = checksum ? formatChecksum(checksum) : showLocation(url);
  return { url, checksum, fingerprint, version: box.version, kind: 'box' };
}

function readCatalog({ url, text }: Document): z.infer<typeof Catalog> {
  try {
    return Catalog.parse(JSON.parse(text.trim()));
  } catch (cause) {
    throw new EphmanError(`${showLocation(url)} is not a box catalog, a box or a qcow2 disk`, {
      detail: cause instanceof z.ZodError ? z.prettifyError(cause) : errorMessage(cause),
      hint: 'A catalog is JSON: {"versions": [{"version": "1.0", "providers": [{"name": "libvirt", "url": "…"}]}]}.',
      cause,
    });
  }
}

// A server must not be able to name a file of this host.
function boxUrl(text: string, catalog: URL): URL {
  const url = URL.canParse(text, catalog.href)
    ? new URL(catalog.protocol === 'file:' ? escapeStrayPercents(text) : text, catalog)
    : undefined;
  if (url && ['http:', 'https:', catalog.protocol].includes(url.protocol)) return url;
  throw new EphmanError(`the catalog ${showLocation(catalog)} names a box that is not at an http:// or https:// URL`);
}

function isUnstated(architecture: string | null | undefined): boolean {
  return !architecture || architecture === 'unknown';
}

function noMatch(url: URL, { constraint, provider = 'libvirt' }: BoxChoice, versions: readonly string[]): EphmanError {
  const wanted = `${provider} box for ${thisHost().architecture}`;
  if (versions.length === 0) {
    return new EphmanError(`${showLocation(url)} has no ${wanted}`, { hint: '`ephman image list` shows others.' });
  }
  return new EphmanError(`${showLocation(url)} has no ${wanted} in a version "${constraint}"`, {
    hint: `Its versions are ${versions.slice(0, 10).join(', ')}${versions.length > 10 ? ', …' : '.'}`,
  });
}
