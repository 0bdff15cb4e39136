import {
  closeSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { errorCode } from './errors.ts';

/** Readers see the old content or the new, never a part, even after a crash or a full disk. */
export function writeAtomic(path: string, content: string | Uint8Array, mode = 0o644): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    const descriptor = openSync(draft, 'w', mode);
    try {
      writeFileSync(descriptor, content);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

export function readIfPresent(path: string): string | undefined {
  return unlessMissing(() => readFileSync(path, 'utf8'));
}

/** The names in a directory, sorted; none where it does not exist. */
export function listDirectory(path: string): string[] {
  return unlessMissing(() => readdirSync(path).sort()) ?? [];
}

export function makePrivateDirectory(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

/** The bytes that a file or tree takes on disk. Links are not followed. */
export function diskUsage(path: string): number {
  const stats = unlessMissing(() => lstatSync(path));
  if (!stats) return 0;
  const names = stats.isDirectory() ? listDirectory(path) : [];
  return names.reduce((total, name) => total + diskUsage(join(path, name)), stats.blocks * 512);
}

export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}
