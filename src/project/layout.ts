import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { EphmanError, UsageError } from '../system/errors.ts';
import { listDirectory, readIfPresent, unlessMissing } from '../system/files.ts';
import { readStored, writeStored } from '../system/stored.ts';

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

/** ephman's own folder in a project. */
export const OWN_FOLDER = '.ephman';
export const MANIFEST_FILE = `${OWN_FOLDER}/manifest.json`;
export const VAGRANTFILE = 'Vagrantfile';

const MAIN_FILE = /^vagrant\.(toml|ya?ml)$/i;

const LONGEST_NAME = 64;

/** Whether `init`, ephman's or the original tool's, made this directory. */
export function isInstalledProject(dir: string): boolean {
  return existsSync(join(dir, MANIFEST_FILE)) || existsSync(join(dir, VAGRANTFILE));
}

/** The names in a directory that could be its main configuration file. */
export function mainFilesIn(dir: string): string[] {
  return listDirectory(dir).filter((name) => MAIN_FILE.test(name));
}

/** The version of the original tool that made this project, as its Vagrantfile states it. */
export function originalVersion(dir: string): string | undefined {
  return /^[ \t]*EM_VERSION\s*=\s*["']([\w.+-]+)["']/m.exec(vagrantfileOf(dir))?.[1];
}

export function hasOwnVagrantfile(dir: string): boolean {
  return /\bephman\b/.test(vagrantfileOf(dir)) && existsSync(join(dir, 'config-templates'));
}

function vagrantfileOf(dir: string): string {
  const path = join(dir, VAGRANTFILE);
  return (unlessMissing(() => statSync(path))?.isFile() && readIfPresent(path)) || '';
}

export function readManifest(dir: string): Manifest | undefined {
  const path = join(dir, MANIFEST_FILE);
  const manifest = readStored<Manifest>(path, 1);
  if (!manifest || (typeof manifest.version === 'string' && manifest.files?.constructor === Object)) return manifest;
  throw new EphmanError(`${path} is damaged`, { hint: 'Restore it from a backup, or move it away to start afresh.' });
}

export function writeManifest(dir: string, manifest: Manifest): void {
  writeStored(join(dir, MANIFEST_FILE), manifest);
}

/** Why a new project cannot have this name, if it cannot. */
export function projectNameProblem(name: string): string | undefined {
  if (name === '') return 'a name is needed';
  if (/^[-.]/.test(name)) return `a name cannot begin with "${name[0]}"`;
  if (name !== name.trim()) return 'a name cannot begin or end with a space';
  const odd = /[/\\\p{C}]/u.exec(name)?.[0];
  if (odd) return `a name cannot contain ${/[/\\]/.test(odd) ? `"${odd}"` : 'control characters'}`;
  return [...name].length > LONGEST_NAME ? `a name has at most ${LONGEST_NAME} characters` : undefined;
}

/** Refuses a name that is not that of one folder. Existing projects may have names that `init` would not give. */
export function checkFolderName(name: string): void {
  if (name !== '' && name !== '.' && name !== '..' && !/[/\0]/.test(name)) return;
  throw new UsageError(`${JSON.stringify(name)} is not a project name`, {
    hint: '-n takes the name of a folder in the main directory. Give a path with -c.',
  });
}

export function checkNewName(name: string): void {
  const problem = projectNameProblem(name);
  if (!problem) return;
  throw new UsageError(`${JSON.stringify(name)} cannot be a project's name: ${problem}`, {
    hint: 'The name is that of a folder in the main directory, such as pg-class. Choose that directory with -d.',
  });
}
