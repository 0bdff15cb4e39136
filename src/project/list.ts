import { join } from 'node:path';
import { errorMessage } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { isInstalledProject, originalVersion } from './layout.ts';
import { readManifest } from './manifest.ts';

export type ProjectEntry = {
  readonly name: string;
  readonly path: string;
  /** Of the tool that installed its files. Null for a Vagrantfile that neither ephman nor the original tool wrote. */
  readonly version: string | null;
  /** Why the version could not be read. */
  readonly problem?: string;
};

/** The projects in the main directory, by name. Hidden folders, which hold backups and drafts, are none. */
export function listProjects(mainDir: string): ProjectEntry[] {
  return listDirectory(mainDir)
    .filter((name) => !name.startsWith('.') && isInstalledProject(join(mainDir, name)))
    .map((name) => describeProject(name, join(mainDir, name)));
}

export function describeProject(name: string, path: string): ProjectEntry {
  try {
    return { name, path, version: readManifest(path)?.version ?? originalVersion(path) ?? null };
  } catch (error) {
    return { name, path, version: null, problem: errorMessage(error) };
  }
}
