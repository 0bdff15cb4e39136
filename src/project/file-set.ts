import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { unlessMissing } from '../system/files.ts';

/** A file on its way into a project. `path` is relative, with `/` between its parts. */
export type ProjectFile = { readonly path: string; readonly content: string | Buffer; readonly mode: number };

/** The files under `root/folder`, as paths from `root`. A link counts if it leads to a file. */
export function filesUnder(root: string, folder = '', isLeftOut = (_name: string): boolean => false): string[] {
  const entries = unlessMissing(() => readdirSync(join(root, folder), { withFileTypes: true })) ?? [];
  return entries
    .filter(({ name }) => !isLeftOut(name))
    .flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      if (entry.isDirectory()) return filesUnder(root, path, isLeftOut);
      return entry.isFile() || unlessMissing(() => statSync(join(root, path)))?.isFile() ? [path] : [];
    })
    .sort();
}

/** Of the mode only the executable bit is kept: a file from a read-only prefix must become the user's to edit. */
export function readProjectFile(source: string, path: string): ProjectFile & { readonly content: Buffer } {
  return { path, content: readFileSync(source), mode: statSync(source).mode & 0o100 ? 0o755 : 0o644 };
}

/** For a directory that nobody else sees yet: the writes are not atomic. */
export function writeFiles(dir: string, files: readonly ProjectFile[]): void {
  for (const folder of new Set(files.map(({ path }) => dirname(path))))
    mkdirSync(join(dir, folder), { recursive: true });
  for (const { path, content, mode } of files) writeFileSync(join(dir, path), content, { mode });
}

export function sha256(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}
