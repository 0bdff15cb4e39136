import { lstatSync, mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { noteLauncher } from '../engines/vagrant/launcher.ts';
import { UsageError } from '../system/errors.ts';
import { type Operation, silentOperation } from '../system/events.ts';
import { listDirectory, removeTree, unlessMissing } from '../system/files.ts';
import { shellQuote } from '../system/shell-quote.ts';
import { backupPath } from './backups.ts';
import { writeFiles } from './file-set.ts';
import type { ProjectDraft } from './init/draft.ts';
import { draftPath, removeAbandonedDrafts } from './leftovers.ts';
import { locateProject } from './locate.ts';
import { writeManifest } from './manifest.ts';
import { projectNameProblem } from './names.ts';
import { EMPTY_FOLDERS, readRelease } from './release.ts';
import type { ProjectLocation } from './types.ts';

export { draftProject, type ProjectDraft, type ProjectRequest } from './init/draft.ts';

/** Lets a new project take the place of a directory, unless `hasMachines` says that it still has some. */
export type Replacing = { readonly hasMachines: (dir: string) => boolean };

export type CreatedProject = {
  readonly location: ProjectLocation;
  /** Where the directory that it replaced is now. */
  readonly backup?: string;
};

/** Builds the project under a hidden name and then renames it, so that it appears whole or not at all. */
export async function createProject(
  { name, dir, files }: ProjectDraft,
  { signal }: Operation = silentOperation(),
  replacing?: Replacing,
): Promise<CreatedProject> {
  const mainDir = dirname(dir);
  const release = await readRelease();
  checkPlace(name, mainDir, replacing);
  removeAbandonedDrafts(mainDir);
  const draft = draftPath(mainDir);
  try {
    writeFiles(draft, [...release.files, ...files]);
    for (const folder of EMPTY_FOLDERS) mkdirSync(join(draft, folder), { recursive: true });
    const hashes = Object.fromEntries(release.files.map(({ path, hash }) => [path, hash]));
    writeManifest(draft, { format: 1, version: release.version, files: hashes });
    noteLauncher(draft);
    // Lets a Ctrl-C that came during the writing be heard, while it can still leave everything as it was.
    // Signals are polled once in each turn of the event loop, and the first wait may end within this one.
    await nextTurn();
    await nextTurn(undefined, { signal });
    checkPlace(name, mainDir, replacing);
    const backup = moveIntoPlace(draft, name, mainDir);
    return { location: locateProject({ name, dir: mainDir }), backup };
  } finally {
    removeTree(draft);
  }
}

/** Why a new project cannot have this name in the main directory, if it cannot. */
export function newProjectProblem(name: string, mainDir: string): string | undefined {
  return projectNameProblem(name) ?? (isTaken(join(mainDir, name)) ? `"${name}" already exists` : undefined);
}

/** Throws if `createProject` would refuse the place, so that a caller can find out before it asks anything. */
export function checkPlace(name: string, mainDir: string, replacing?: Replacing): void {
  const dir = join(mainDir, name);
  if (!isTaken(dir)) return;
  if (!replacing) {
    const hint = 'Choose another name, or pass -f to replace it. The old directory is then kept as a backup.';
    throw new UsageError(`${dir} already exists`, { hint });
  }
  if (replacing.hasMachines(dir)) {
    const hint = `Run \`ephman destroy -c ${shellQuote(dir)}\` first, in each environment; \`ephman status -A\` shows them.`;
    throw new UsageError(`${name} still has machines`, { hint });
  }
}

function isTaken(dir: string): boolean {
  const stats = unlessMissing(() => lstatSync(dir));
  return stats !== undefined && (!stats.isDirectory() || listDirectory(dir).length > 0);
}

function moveIntoPlace(draft: string, name: string, mainDir: string): string | undefined {
  const dir = join(mainDir, name);
  const backup = isTaken(dir) ? backupPath(join(mainDir, '.backups'), name) : undefined;
  if (backup) {
    mkdirSync(dirname(backup), { recursive: true });
    renameSync(dir, backup);
  }
  try {
    renameSync(draft, dir);
  } catch (error) {
    if (backup) renameSync(backup, dir);
    throw error;
  }
  return backup;
}
