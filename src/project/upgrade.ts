import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { noteLauncher } from '../engines/vagrant/data.ts';
import { packagePath } from '../system/directories.ts';
import { type Diagnostic, UsageError } from '../system/errors.ts';
import {
  hasOwnVagrantfile,
  type Manifest,
  OWN_FOLDER,
  originalVersion,
  readManifest,
  writeManifest,
} from './layout.ts';
import { removeAbandonedDrafts } from './leftovers.ts';
import { type Release, readRelease } from './release.ts';
import type { Usage } from './upgrade/adoption.ts';
import { applyChanges } from './upgrade/apply.ts';
import { type KeptFile, NEW_SUFFIX, planChanges } from './upgrade/changes.ts';

export type UpgradeOptions = {
  /** Go through the files even of a project that is at this version or a later one. */
  readonly force?: boolean;
  readonly isDryRun?: boolean;
  /** Saves reading it again for each of many projects. */
  readonly release?: Release;
};

export type UpgradeReport = {
  /** Only an `upgraded` project has been looked through. A `newer` one was made by a later ephman. */
  readonly outcome: 'upgraded' | 'current' | 'newer';
  readonly from: string;
  readonly to: string;
  readonly added: readonly string[];
  readonly replaced: readonly string[];
  readonly removed: readonly string[];
  readonly kept: readonly KeptFile[];
  /** The folder with a copy of all that was replaced or removed. */
  readonly backup?: string;
  readonly warnings: readonly Diagnostic[];
};

/** Brings a project to this release's files. It never overwrites one that the user has changed, and is safe to repeat. */
export async function upgradeProject(dir: string, options: UpgradeOptions = {}): Promise<UpgradeReport> {
  const release = options.release ?? (await readRelease());
  const manifest = manifestOf(dir);
  const versions = { from: manifest.version, to: release.version };
  const standing = options.force ? undefined : standingOf(manifest, release);
  if (standing) return { outcome: standing, ...versions, added: [], replaced: [], removed: [], kept: [], warnings: [] };

  const readUsage = async (): Promise<Usage> => (await import('./upgrade/adoption.ts')).readUsage(dir);
  const adoption = manifest.isAdopting ? await readUsage() : undefined;
  const planned = await planChanges(dir, manifest, release, async () => (adoption ?? (await readUsage())).isUsed);
  const changes = { ...planned, remove: [...planned.remove, ...(adoption?.generated ?? [])] };
  let backup: string | undefined;
  if (!options.isDryRun) {
    removeAbandonedDrafts(join(dir, OWN_FOLDER));
    // Once its Vagrantfile is replaced, only this tells whose project it was.
    if (manifest.isAdopting) writeManifest(dir, manifest);
    backup = applyChanges(dir, changes);
    noteLauncher(dir);
    const next: Manifest = { format: 1, version: release.version, files: changes.hashes };
    if (JSON.stringify(next) !== JSON.stringify(manifest)) writeManifest(dir, next);
  }
  return {
    outcome: 'upgraded',
    ...versions,
    added: changes.add.map(({ path }) => path),
    replaced: changes.replace.map(({ path }) => path),
    removed: changes.remove,
    kept: changes.kept,
    backup,
    warnings: adoption?.warnings ?? [],
  };
}

function manifestOf(dir: string): Manifest {
  const manifest = readManifest(dir);
  if (manifest) return manifest;
  const version = originalVersion(dir);
  if (version !== undefined) return originalManifest(version);
  // A project whose manifest is lost still has ephman's Vagrantfile. Whatever differs then counts as the user's.
  if (hasOwnVagrantfile(dir)) return { format: 1, version: 'unknown', files: {} };
  throw new UsageError(`${dir} was not made by ephman or ephemeral-machines, so it has nothing to upgrade`, {
    hint: 'It is left as it is. `ephman import` makes a project from a lab of another tool.',
  });
}

function standingOf({ version, files, isAdopting }: Manifest, release: Release): 'current' | 'newer' | undefined {
  if (isAdopting) return undefined;
  if (version !== release.version) return isLater(version, release.version) ? 'newer' : undefined;
  return release.files.every(({ path, hash }) => files[path] === hash || files[path + NEW_SUFFIX] === hash)
    ? 'current'
    : undefined;
}

function isLater(version: string, other: string): boolean {
  const numbers = (text: string): string => /^[\d.]*/.exec(text)?.[0] ?? '';
  return numbers(version).localeCompare(numbers(other), 'en', { numeric: true }) > 0;
}

/** The manifest that the original tool would have written, had it kept one. */
export function originalManifest(version: string): Manifest {
  const lines = readFileSync(packagePath('assets', 'ephemeral-machines-0.2-dev.sha256'), 'utf8').trimEnd().split('\n');
  const files = Object.fromEntries(lines.map((line) => [line.slice(66), line.slice(0, 64)]));
  return { format: 1, version, files, isAdopting: true };
}
