import {
  cpSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '../../system/errors.ts';
import { listDirectory, removeTree, writeAtomic } from '../../system/files.ts';
import { type ProjectFile, writeFiles } from '../file-set.ts';
import { OWN_FOLDER } from '../layout.ts';
import { backupPath, draftPath } from '../leftovers.ts';
import type { Changes } from './changes.ts';

/**
 * Makes the changes, and returns the folder that has a copy of all that they replaced or removed. Everything that needs
 * disk space comes first. After that each file changes by one rename, so an interruption leaves every one whole.
 */
export function applyChanges(dir: string, { add, replace, remove }: Changes): string | undefined {
  const written = [...add, ...replace];
  const outgoing = [...replace.map(({ path }) => path), ...remove];
  if (written.length + outgoing.length === 0) return undefined;
  const draft = draftPath(join(dir, OWN_FOLDER));
  const backup = outgoing.length > 0 ? backupPath(join(dir, OWN_FOLDER, 'backups'), 'upgrade') : undefined;
  try {
    writeFiles(join(draft, 'new'), written);
    makeFolders(join(draft, 'old'), outgoing);
    for (const path of outgoing) keepCopy(join(dir, path), join(draft, 'old', path));
    if (backup) {
      mkdirSync(dirname(backup), { recursive: true });
      renameSync(join(draft, 'old'), backup);
    }
    if (written.length > 0) moveIn(join(draft, 'new'), dir, written);
    for (const path of remove) rmSync(join(dir, path));
    removeEmptiedFolders(dir, remove);
  } finally {
    removeTree(draft);
  }
  return backup;
}

function makeFolders(root: string, paths: readonly string[]): void {
  for (const folder of new Set(paths.map((path) => dirname(path)))) mkdirSync(join(root, folder), { recursive: true });
}

function keepCopy(path: string, copy: string): void {
  try {
    linkSync(path, copy);
  } catch {
    // Not every file system has hard links.
    cpSync(path, copy, { verbatimSymlinks: true });
  }
}

// A folder that the project lacks moves in whole, with one rename.
function moveIn(from: string, to: string, files: readonly ProjectFile[], folder = ''): void {
  for (const entry of readdirSync(join(from, folder), { withFileTypes: true })) {
    const path = join(folder, entry.name);
    try {
      if (entry.isDirectory() && existsSync(join(to, path))) moveIn(from, to, files, path);
      else renameSync(join(from, path), join(to, path));
    } catch (error) {
      if (errorCode(error) !== 'EXDEV') throw error;
      const elsewhere = files.filter((file) => `${file.path}/`.startsWith(`${path}/`));
      for (const file of elsewhere) writeAtomic(join(to, file.path), file.content, file.mode);
    }
  }
}

function removeEmptiedFolders(dir: string, removed: readonly string[]): void {
  const folders = new Set<string>();
  for (const path of removed) for (let up = dirname(path); up !== '.'; up = dirname(up)) folders.add(up);
  for (const folder of [...folders].sort().reverse()) {
    const path = join(dir, folder);
    if (lstatSync(path).isDirectory() && listDirectory(path).length === 0) rmdirSync(path);
  }
}
