import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listDirectory, readIfPresent, unlessMissing } from '../system/files.ts';

/** ephman's own folder in a project. */
export const OWN_FOLDER = '.ephman';
export const MANIFEST_FILE = `${OWN_FOLDER}/manifest.json`;
export const VAGRANTFILE = 'Vagrantfile';

const MAIN_FILE = /^vagrant\.(toml|ya?ml)$/i;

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
