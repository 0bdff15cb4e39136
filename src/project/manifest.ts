import { join } from 'node:path';
import { EphmanError } from '../system/errors.ts';
import { readStored, writeStored } from '../system/stored.ts';
import { MANIFEST_FILE } from './layout.ts';

/** What ephman put in a project, so that `upgrade` can tell those files from ones the user has changed. */
export type Manifest = {
  readonly format: 1;
  /** Of the tool that installed the files. */
  readonly version: string;
  /** The SHA-256 of each file as it was installed, by its path in the project. */
  readonly files: Readonly<Record<string, string>>;
  /** An upgrade from the original tool has begun and not yet ended. */
  readonly isAdopting?: true;
};

export function readManifest(dir: string): Manifest | undefined {
  const path = join(dir, MANIFEST_FILE);
  const manifest = readStored<Manifest>(path, 1);
  if (!manifest || (typeof manifest.version === 'string' && manifest.files?.constructor === Object)) return manifest;
  throw new EphmanError(`${path} is damaged`, { hint: 'Restore it from a backup, or move it away to start afresh.' });
}

export function writeManifest(dir: string, manifest: Manifest): void {
  writeStored(join(dir, MANIFEST_FILE), manifest);
}
