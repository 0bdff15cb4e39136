import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findDialectFile, namedRadpFile } from '../dialects/find.ts';
import { resolveUserPath } from '../system/directories.ts';
import { errorCode, UsageError } from '../system/errors.ts';
import { listDirectory, unlessMissing } from '../system/files.ts';
import { suggestionHint } from '../system/matching.ts';
import {
  checkFolderName,
  isInstalledProject,
  MANIFEST_FILE,
  mainFilesIn,
  OWN_FOLDER,
  originalVersion,
} from './layout.ts';
import { mainDirectory } from './settings.ts';
import type { ProjectLocation } from './types.ts';

/** The global options that choose a project. */
export type ProjectChoice = {
  readonly name?: string;
  readonly config?: string;
  /** The main directory. */
  readonly dir?: string;
  readonly env?: string;
};

type Place = Pick<ProjectLocation, 'dir' | 'file'>;

/** The project that the options, the environment or the working directory point at. Parses no configuration. */
export function locateProject(choice: ProjectChoice = {}): ProjectLocation {
  const location = findProject(choice);
  if (location) return location;
  throw new UsageError(`no project at or above ${workingDirectory() ?? 'the working directory, which is gone'}`, {
    hint: 'Name one with -n NAME (see `ephman list`) or -c PATH, which may be a Vagrantfile, or run `ephman init`.',
  });
}

/** Like `locateProject`, but undefined where nothing names a project and the working directory is in none. */
export function findProject(choice: ProjectChoice = {}): ProjectLocation | undefined {
  const place = findPlace(choice);
  if (!place) return undefined;
  const env = environmentName(choice.env ?? (process.env.EPHMAN_ENV || process.env.RADP_VAGRANT_ENV));
  return { name: choice.name ?? nameOf(place.dir), ...place, ...(env && { env }) };
}

function findPlace({ name, config, dir }: ProjectChoice): Place | undefined {
  if (name !== undefined) return namedPlace(name, mainDirectory(dir));
  if (config === '-') {
    const hint = 'Only commands such as plan and validate read a configuration from there. Save it to a file.';
    throw new UsageError('this command needs a project on disk, and - is standard input', { hint });
  }
  if (config !== undefined) return placeAt(absolute(config), '-c');
  const { EM_VAGRANT_CONF, RADP_VAGRANT_CONFIG_DIR } = process.env;
  if (EM_VAGRANT_CONF) return placeOfOriginalVariable(EM_VAGRANT_CONF);
  if (RADP_VAGRANT_CONFIG_DIR) return placeAt(absolute(RADP_VAGRANT_CONFIG_DIR), 'RADP_VAGRANT_CONFIG_DIR');
  return nearestPlace();
}

function namedPlace(name: string, mainDir: string): Place {
  checkFolderName(name);
  const dir = join(mainDir, name);
  const place = placeIn(dir) ?? (isInstalledProject(dir) ? { dir } : undefined);
  if (place) return place;
  const names = listDirectory(mainDir).filter((other) => isInstalledProject(join(mainDir, other)));
  throw new UsageError(`no project "${name}" in ${mainDir}`, {
    hint: names.length > 0 ? suggestionHint(name, names) : 'Create it with `ephman init`.',
  });
}

function placeAt(path: string, origin: string): Place {
  const stats = unlessMissing(() => statSync(path));
  if (!stats) {
    throw new UsageError(`${path} does not exist`, { hint: `${origin} must name a configuration or its directory.` });
  }
  return stats.isDirectory() ? (placeIn(path) ?? { dir: path }) : { dir: dirname(path), file: path };
}

// For the original tool this variable chose the file only: the project stayed the one that Vagrant ran in.
function placeOfOriginalVariable(value: string): Place {
  const here = nearestPlace()?.dir;
  const home = here !== undefined && isInstalledProject(here) ? here : undefined;
  const path = [absolute(value), ...(home ? [resolve(home, value)] : [])].find((each) => existsSync(each));
  const place = placeAt(path ?? absolute(value), 'EM_VAGRANT_CONF');
  return home && place.file && !isInstalledProject(place.dir) ? { dir: home, file: place.file } : place;
}

function nearestPlace(): Place | undefined {
  for (let dir = workingDirectory(); dir !== undefined; dir = dir === dirname(dir) ? undefined : dirname(dir)) {
    try {
      const place = placeIn(dir);
      if (place) return place;
    } catch (error) {
      if (errorCode(error) !== 'EACCES') throw error;
    }
  }
  return undefined;
}

function placeIn(dir: string): Place | undefined {
  const hasMainFile = mainFilesIn(dir).length > 0;
  const file = hasMainFile ? namedRadpFile(dir) : findDialectFile(dir);
  if (file) return { dir: dirname(file), file };
  // A project whose configuration is gone may still have machines to stop.
  const isKnown = (): boolean => [MANIFEST_FILE, `${OWN_FOLDER}/lab.json`].some((own) => existsSync(join(dir, own)));
  return hasMainFile || isKnown() || originalVersion(dir) !== undefined ? { dir } : undefined;
}

// radp keeps a lab's files in its `config` folder, and the folder above has the telling name.
function nameOf(dir: string): string {
  const parent = dirname(dir);
  const isRadpFolder = basename(dir) === 'config' && findDialectFile(parent)?.startsWith(`${dir}/`);
  return basename(isRadpFolder ? parent : dir) || 'root';
}

function environmentName(env: string | undefined): string | undefined {
  if (!env || /^\w[\w.-]*$/.test(env)) return env;
  throw new UsageError(`${JSON.stringify(env)} is not an environment name`, {
    hint: 'Use letters, digits, ".", "_" and "-", as in `-e staging` for vagrant-staging.yaml.',
  });
}

function absolute(path: string): string {
  return resolveUserPath(workingDirectory() ?? '/', path);
}

function workingDirectory(): string | undefined {
  return unlessMissing(() => process.cwd());
}
