import { homedir } from 'node:os';
import { posix } from 'node:path';
import { holdsSecret, revealSecrets } from '../../config/secrets.ts';
import { revealUrlPasswords } from '../../plan/passwords.ts';
import { UsageError } from '../../system/errors.ts';
import { formatChecksum, parseChecksum } from '../fetch/checksums.ts';
import { fileFingerprint, parseLocation, showLocation } from '../fetch/location.ts';
import { keyOf, readRecords } from '../store/store.ts';
import { type ImageContext, type ImageRecord, type ImageRequest, READABLE_PROVIDERS } from '../types.ts';
import { compareVersions, parseConstraint } from '../versions.ts';
import { mappedBox } from './settings.ts';
import { type CachedBox, cachedBoxes } from './vagrant-cache.ts';

/** A request that has been checked. `url` is absolute, and may hold a password. */
export type ParsedRequest = {
  readonly name: string;
  readonly url?: URL;
  readonly constraint?: string;
  /** The name that was written, where the `boxes` setting replaced it. */
  readonly mappedFrom?: string;
};

const PUBLIC_REGISTRY = 'https://vagrantcloud.com/api/v2/vagrant';

export function parseRequest({ box, boxUrl, boxVersion }: ImageRequest, context: ImageContext): ParsedRequest {
  parseConstraint(boxVersion);
  const mapped = box && !boxUrl ? mappedBox(box) : undefined;
  const written = mapped ?? box ?? '';
  // Vagrant takes a URL or a box file in place of a name, too.
  const isLocation = /:\/\/|^[~.]*\/|\.(box|qcow2)(\.(xz|gz|zst|bz2))?$/.test(written);
  const location = boxUrl || (isLocation ? written : undefined);
  const url = location ? parseLocation(reveal(location, context), mapped ? homedir() : context.projectDir) : undefined;
  const name = url && (!written || written === location || written.includes('://')) ? nameAt(url) : written;
  if (!name) throw new UsageError('no image is named', { hint: 'Write `box: debian/13`, or give a `box_url`.' });
  return { name, url, constraint: boxVersion, mappedFrom: mapped && box };
}

/** The stored image that answers a request. One project's `box_url` never changes what a name means to another. */
export function findStored({ name, url, constraint }: ParsedRequest): ImageRecord | undefined {
  const meets = parseConstraint(constraint);
  return readRecords().find((record) => {
    if (record.name !== name || (record.origin === 'box-url') !== Boolean(url)) return false;
    if (url && record.source !== recordedSource(url)) return false;
    if (record.version !== undefined) return meets(record.version);
    const fingerprint = url?.hash ? formatChecksum(parseChecksum(url.hash.slice(1))) : url && fileFingerprint(url);
    return fingerprint === undefined || fingerprint === record.fingerprint;
  });
}

/** The box in Vagrant's cache that answers a request better than `stored` does. One that needs no converting wins. */
export function findCached({ name, constraint }: ParsedRequest, stored?: ImageRecord): CachedBox | undefined {
  if (stored && stored.origin !== 'vagrant-cache') return undefined;
  const meets = parseConstraint(constraint);
  const fitting = cachedBoxes().filter((cached) => cached.name === name && meets(cached.version));
  const [box] = READABLE_PROVIDERS.flatMap((names) => fitting.filter(({ provider }) => names.includes(provider)));
  if (!box || !stored) return box;
  const order = compareVersions(box.version, stored.version ?? '0');
  return order > 0 || (order === 0 && box.fingerprint !== stored.fingerprint) ? box : undefined;
}

/** What a record from this `box_url` has as its source. A query may choose the file, and may hold a token. */
export function recordedSource(url: URL): string {
  return url.search ? `${showLocation(url)}?${keyOf(url.search).slice(0, 8)}` : showLocation(url);
}

export function hasOwnBoxServer(): boolean {
  return Boolean(process.env.VAGRANT_SERVER_URL);
}

/** Where the catalog of `owner/name` would be. Other names are on no server. */
export function boxServerUrl(name: string): URL | undefined {
  if (!/^\w[\w.-]*\/\w[\w.-]*$/.test(name) || name.startsWith('local/')) return undefined;
  const server = process.env.VAGRANT_SERVER_URL || PUBLIC_REGISTRY;
  return parseLocation(`${server.replace(/\/+$/, '')}/${name}`, '.');
}

// A secret parameter is not percent-encoded, as a password written in the URL is. Without either, no login is sent.
function reveal(location: string, { secrets = {} }: ImageContext): string {
  const encoded = Object.fromEntries(Object.entries(secrets).map(([name, text]) => [name, encodeURIComponent(text)]));
  const withLogin = location.replace(/(?<=:\/\/)[^/]*@/, (written) => {
    const login = revealSecrets(revealUrlPasswords(written, secrets), encoded);
    return holdsSecret(login) ? '' : login;
  });
  return revealSecrets(withLogin, secrets);
}

function nameAt(url: URL): string {
  return posix.basename(showLocation(url));
}
