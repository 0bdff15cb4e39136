import type { SyncedFolder } from '../../plan/types.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { SshTarget } from '../ssh.ts';
import type { Entry } from './listing.ts';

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
