import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { imagesDirectory } from '../system/directories.ts';
import { listDirectory, removeTree } from '../system/files.ts';
import { readStored, writeStored } from '../system/stored.ts';
import type { Image, ImageRecord } from './types.ts';
import { compareVersions } from './versions.ts';

type Folder = 'index' | 'disks' | 'boxes' | 'downloads' | 'work' | 'build-cache' | 'locks' | 'keys';

export function storePath(folder: Folder, ...parts: readonly string[]): string {
  return join(imagesDirectory(), folder, ...parts);
}

/** Every image whose disk is there: by name, then the highest version or the latest first. */
export function readRecords(): ImageRecord[] {
  return listDirectory(storePath('index'))
    .filter((file) => file.endsWith('.json'))
    .flatMap((file) => readStored<ImageRecord>(storePath('index', file), 1) ?? [])
    .filter((record) => existsSync(diskPath(record)))
    .sort(
      (a, b) =>
        a.name.localeCompare(b.name, 'en', { numeric: true }) ||
        compareVersions(b.version ?? '0', a.version ?? '0') ||
        b.addedAt.localeCompare(a.addedAt),
    );
}

/** Replaces the record of the same name and version. Its disk stays, since machines may be built on it. */
export function writeRecord(record: ImageRecord): void {
  writeStored(recordPath(record), record);
}

export function removeRecord(record: ImageRecord): void {
  removeTree(recordPath(record));
}

export function diskPath({ digest }: Pick<ImageRecord, 'digest'>): string {
  return storePath('disks', `${digest}.qcow2`);
}

export function imageOf(record: ImageRecord): Image {
  const { name, kind, virtualSize, architecture, runsOnBaselineCpu } = record;
  return { name, kind, disk: diskPath(record), virtualSize, architecture, runsOnBaselineCpu };
}

/** A file name for any text, such as a name or a URL. */
export function keyOf(...parts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
}

function recordPath({ name, version, origin, source }: ImageRecord): string {
  const key = origin === 'box-url' ? keyOf(name, version, source) : keyOf(name, version);
  return storePath('index', `${key}.json`);
}
