import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { SyncedFolder } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import { globToRegExp } from '../../system/matching.ts';
import { shellQuote } from '../../system/programs.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { runScript, type SshTarget } from '../ssh.ts';

/** `mtime` is in seconds; a guest gives it with a fraction. */
export type Entry = { readonly path: string; readonly size: number; readonly mtime: number; readonly isFile: boolean };

/** The guest is past giving up its files. */
export class GuestBroken extends EphmanError {
  override readonly name: string = 'GuestBroken';
}

const PATIENCE = 45_000;

export const INCOMING_PREFIX = '.ephman-incoming-';

export function excludesOf(folder: SyncedFolder): string[] {
  return ['.vagrant/', '.ephman/', `${INCOMING_PREFIX}*`, ...folder.exclude];
}

export function listHost(root: string, folder: SyncedFolder): Entry[] {
  const isExcluded = excluder(folder);
  const under = (parent: string): Entry[] =>
    listDirectory(join(root, parent)).flatMap((name) => {
      const path = join(parent, name);
      const stats = unlessMissing(() => lstatSync(join(root, path)));
      if (!stats || isExcluded(stats.isDirectory() ? `${path}/` : path)) return [];
      const entry = { path, size: stats.size, mtime: Math.floor(stats.mtimeMs / 1000), isFile: stats.isFile() };
      return [entry, ...(stats.isDirectory() ? under(path) : [])];
    });
  return under('');
}

/** The regular files of the guest's copy. */
export async function listGuest(target: SshTarget, folder: SyncedFolder, signal: AbortSignal): Promise<Entry[]> {
  const script = `cd ${shellQuote(folder.guest)} 2>/dev/null || exit 0
    if find . -maxdepth 0 -printf '' 2>/dev/null; then find . -xdev -type f -printf '%s %T@ %p\\0'
    else find . -xdev -type f -exec sh -c 'for f; do printf "%s %s\\0" "$(stat -c "%s %Y" "$f")" "$f"; done' sh {} +
    fi || true`;
  // A trivial command first, so that a guest that has frozen is told from a folder that takes long to list.
  const probe = await runScript(target, 'command -v find', { asRoot: true, signal, mayFail: true, timeout: PATIENCE });
  if (probe.exitCode !== 0) throw new GuestBroken(`${target.name} cannot run a command`, { detail: probe.stderr });
  const { stdout } = await runScript(target, script, { asRoot: true, signal });
  const isExcluded = excluder(folder);
  return stdout.split('\0').flatMap((line) => {
    const [, size, mtime, path] = /^(\d+) (-?[\d.]+) \.\/(.+)$/s.exec(line) ?? [];
    return path && !isExcluded(path) ? [{ path, size: Number(size), mtime: Number(mtime), isFile: true }] : [];
  });
}

// As for rsync: a leading slash anchors a pattern, and a trailing one matches only directories.
function excluder(folder: SyncedFolder): (path: string) => boolean {
  const patterns = excludesOf(folder).map((pattern) => {
    const body = globToRegExp(pattern.replace(/^\/|\/$/g, '')).source.slice(1, -1);
    return new RegExp(`${pattern.startsWith('/') ? '^' : '(^|/)'}${body}${pattern.endsWith('/') ? '/' : '(/|$)'}`);
  });
  return (path) => patterns.some((pattern) => pattern.test(path));
}

/** A synced folder of one running machine. */
export type FolderLink = {
  readonly target: SshTarget;
  readonly folder: SyncedFolder;
  readonly hostDir: string;
  /** The file that lists the versions which have crossed, either way. Any other version is the guest's own work. */
  readonly ledger: string;
};

type Ledger = { readonly format: 1; readonly versions: readonly string[] };

export function notYetCrossed({ ledger }: FolderLink, entries: readonly Entry[]): Entry[] {
  const versions = readVersions(ledger);
  const isKnown = (entry: Entry): boolean =>
    versions.has(version('sent', entry, Math.floor(entry.mtime))) || versions.has(version('fetched', entry));
  return entries.filter((entry) => !isKnown(entry));
}

export function noteCrossing({ ledger }: FolderLink, way: 'sent' | 'fetched', entries: readonly Entry[]): void {
  const versions = readVersions(ledger);
  const count = versions.size;
  for (const entry of entries) if (entry.isFile) versions.add(version(way, entry));
  if (versions.size > count) writeStored<Ledger>(ledger, { format: 1, versions: [...versions] }, 0o600);
}

function readVersions(ledger: string): Set<string> {
  return new Set(readStored<Ledger>(ledger, 1)?.versions);
}

function version(way: string, entry: Entry, mtime = entry.mtime): string {
  return `${way} ${entry.size} ${mtime} ${entry.path}`;
}
