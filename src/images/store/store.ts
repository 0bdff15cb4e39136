import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { imagesDirectory, packagePath } from '../../system/directories.ts';
import { UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { listDirectory, makePrivateDirectory, removeTree, writeAtomic } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { withoutLogin } from '../fetch/location.ts';
import type { Image, ImageRecord } from '../types.ts';
import { compareVersions } from '../versions.ts';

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

/** Places on the store's file system. Both have the name of their lock, which tells leftovers from work in hand. */
export type Workspace = {
  /** Empty at the start, and removed at the end. */
  readonly directory: string;
  /** For a download, which outlives an interruption. */
  readonly partial: string;
};

/** Runs `work` as the only process that works on `subject`. */
export function withWorkspace<T>(
  subject: string,
  { emit, signal }: Operation,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const key = keyOf(subject);
  const directory = storePath('work', key);
  const clear = (): Promise<void> => rm(directory, { recursive: true, force: true });
  const onWait = ({ pid }: { pid: number }): void =>
    emit({ type: 'phase', phase: `waiting for process ${pid}, which is getting ${subject}` });
  return withLock(storePath('locks', key), { command: subject, signal, onWait }, async () => {
    await clear();
    return work({ directory: makePrivateDirectory(directory), partial: storePath('downloads', key) }).finally(clear);
  });
}

/** Refuses a name for a new image that `box:` could not reach, or would take for a file. */
export function checkImageName(name: string): void {
  if (/^\w[\w.+-]*(\/\w[\w.+-]*)?$/.test(name) && !/\.(box|qcow2)$/.test(name)) return;
  throw new UsageError(`"${withoutLogin(name)}" cannot be the name of an image`, {
    hint: 'Use letters, digits, dots and dashes, with at most one slash and no file extension: local/course-2.',
  });
}

/** The published keys that boxes let in. They are copied, because ssh refuses a key that others can read. */
export function wellKnownKeyFiles(): string[] {
  return ['ed25519', 'rsa'].map((type) => {
    const copy = storePath('keys', `vagrant-${type}`);
    if (!existsSync(copy)) writeAtomic(copy, readFileSync(packagePath('assets/vagrant-keys', type)), 0o600);
    return copy;
  });
}
