import { diskUsage } from '../system/files.ts';
import { catalog, catalogEntry, DEFAULT_IMAGE } from './catalog/catalog.ts';
import { cachedBoxes } from './catalog/vagrant-cache.ts';
import { diskPath, readRecords } from './store/store.ts';
import { listWarmCopies } from './store/warm-copies.ts';
import { type Image, type ImageRecord, READABLE_PROVIDERS } from './types.ts';

type ListedImage = {
  readonly name: string;
  readonly version?: string;
  readonly kind: Image['kind'];
  readonly origin: ImageRecord['origin'] | 'warm';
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
    .filter(({ provider }) => READABLE_PROVIDERS.flat().includes(provider))
    .filter(
      (box, index, all) =>
        ![...named, ...all.slice(0, index)].some(({ name, version }) => name === box.name && version === box.version),
    )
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

/** The booted copies that warm starts keep. They are no images of their own, so `box:` cannot name one. */
export function listBootedCopies(): ListedImage[] {
  const records = readRecords();
  return listWarmCopies().map(({ image, disk, description, bytes }) => {
    const kind = records.find((record) => diskPath(record) === disk)?.kind ?? 'cloud';
    return { name: image, kind, origin: 'warm', cached: true, description: `a booted copy: ${description}`, bytes };
  });
}

function describe({ name, origin, source, addedAt }: ImageRecord): string {
  if (origin === 'built') return `built here on ${addedAt.slice(0, 10)}`;
  if (origin === 'vagrant-cache') return "from Vagrant's cache";
  const entry = origin === 'catalog' ? catalogEntry(name) : undefined;
  if (entry) return `${entry.description}, fetched on ${addedAt.slice(0, 10)}`;
  return `${origin === 'box-url' ? 'for box_url' : 'from'} ${source}`;
}

/** `usual` if it is on this host; else a plain system that is, the same family first; else `usual` after all. */
export function preferredBox(usual: string = DEFAULT_IMAGE): string {
  const here = listImages().filter(({ cached, origin }) => cached && origin !== 'box-url');
  const plain = ['local/debian', 'local/debian-box', ...catalog().map(({ name }) => name)];
  const family = plain.filter((name) => name.split('/')[0] === usual.split('/')[0]);
  return [usual, ...family, ...plain].find((name) => here.some((image) => image.name === name)) ?? usual;
}
