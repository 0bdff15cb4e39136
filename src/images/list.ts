import { diskUsage } from '../system/files.ts';
import { catalog } from './catalog.ts';
import { cachedBoxes, isUsable } from './sources/vagrant-cache.ts';
import { diskPath, readRecords } from './store.ts';
import type { Image, ImageRecord } from './types.ts';

export type ListedImage = {
  readonly name: string;
  readonly version?: string;
  readonly kind: Image['kind'];
  readonly origin: ImageRecord['origin'];
  /** It is on this host, and needs no download. */
  readonly cached: boolean;
  readonly description: string;
  /** The disk and the bytes that it takes, once it is in ephman's store. */
  readonly disk?: string;
  readonly bytes?: number;
};

/** The store, then Vagrant's cache, then the rest of the catalog. All but `box-url` images can be named by `box:`. */
export function listImages(): ListedImage[] {
  const stored = readRecords().map((record): ListedImage => {
    const { name, version, kind, origin } = record;
    const disk = diskPath(record);
    return { name, version, kind, origin, cached: true, description: describe(record), disk, bytes: diskUsage(disk) };
  });
  const named = stored.filter(({ origin }) => origin !== 'box-url');
  const boxes = cachedBoxes()
    .filter((box) => isUsable(box) && !named.some(({ name, version }) => name === box.name && version === box.version))
    .map(({ name, version }): ListedImage => {
      return { name, version, kind: 'box', origin: 'vagrant-cache', cached: true, description: "in Vagrant's cache" };
    });
  const others = catalog()
    .filter((entry) => ![...named, ...boxes].some(({ name }) => name === entry.name))
    .map(
      ({ name, description }): ListedImage => ({ name, kind: 'cloud', origin: 'catalog', cached: false, description }),
    );
  return [...stored, ...boxes, ...others];
}

function describe({ name, origin, source, addedAt }: ImageRecord): string {
  if (origin === 'built') return `built here on ${addedAt.slice(0, 10)}`;
  if (origin === 'vagrant-cache') return "from Vagrant's cache";
  const entry = origin === 'catalog' ? catalog().find((other) => other.name === name) : undefined;
  if (entry) return `${entry.description}, fetched on ${addedAt.slice(0, 10)}`;
  return `${origin === 'box-url' ? 'for box_url' : 'from'} ${source}`;
}
