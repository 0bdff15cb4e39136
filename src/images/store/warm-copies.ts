import { mkdtempSync, renameSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { imagesDirectory } from '../../system/directories.ts';
import { diskUsage, listDirectory, makePrivateDirectory, removeTree, unlessMissing } from '../../system/files.ts';
import { lockHolder } from '../../system/lock.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { MB } from '../../system/units.ts';

/** copy.json: what a booted, unconfigured copy of an image is of. The files beside it are the engine's. */
export type WarmCopyFile = {
  readonly format: 1;
  readonly image: string;
  /** The image's disk, without which the copy is of no use. */
  readonly disk: string;
  /** Its hardware, in words. */
  readonly description: string;
};

export type WarmCopy = WarmCopyFile & { readonly dir: string; readonly bytes: number; readonly usedAt: number };

export const WARM_COPIES_LIMIT = 4096 * MB;

/** A machine takes its own duplicate of a copy's files, so a copy may go at any time. */
export function warmCopyDirectory(key: string): string {
  return join(imagesDirectory(), '../warm', key);
}

/** Held by whoever is making that copy. */
export function warmCopyLock(key: string): string {
  return join(imagesDirectory(), '../warm/.locks', key);
}

/** The most recently used first. */
export function listWarmCopies(): WarmCopy[] {
  const copies = listDirectory(warmCopyDirectory('')).flatMap((key) => {
    const dir = warmCopyDirectory(key);
    const file = key.startsWith('.') ? undefined : readStored<WarmCopyFile>(join(dir, 'copy.json'), 1);
    const usedAt = unlessMissing(() => statSync(dir).mtimeMs) ?? 0;
    return file ? [{ ...file, dir, bytes: diskUsage(dir), usedAt }] : [];
  });
  return copies.sort((a, b) => b.usedAt - a.usedAt);
}

/** What a killed command left of a copy. */
export function abandonedWarmCopies(): string[] {
  return listDirectory(warmCopyDirectory(''))
    .filter((name) => name.startsWith('.draft-') && !lockHolder(warmCopyLock(name.split('-')[1] ?? '')))
    .map(warmCopyDirectory);
}

export function markWarmCopyUsed(key: string): void {
  utimesSync(warmCopyDirectory(key), new Date(), new Date());
}

/** Stores a copy whole or not at all, then drops the least recently used that are over the limit. Needs its lock. */
export async function storeWarmCopy(
  key: string,
  file: WarmCopyFile,
  fill: (dir: string) => Promise<void>,
): Promise<void> {
  makePrivateDirectory(warmCopyDirectory(''));
  const draft = mkdtempSync(warmCopyDirectory(`.draft-${key}-`));
  try {
    await fill(draft);
    writeStored(join(draft, 'copy.json'), file);
    removeTree(warmCopyDirectory(key));
    renameSync(draft, warmCopyDirectory(key));
  } finally {
    removeTree(draft);
  }
  let total = 0;
  for (const { dir, bytes } of listWarmCopies()) {
    total += bytes;
    if (total > WARM_COPIES_LIMIT) removeTree(dir);
  }
  abandonedWarmCopies().forEach(removeTree);
}
