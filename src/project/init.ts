import { lstatSync, mkdirSync, mkdtempSync, renameSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { noteLauncher } from '../engines/vagrant/data.ts';
import type { Plan } from '../plan/types.ts';
import { packagePath, packageVersion } from '../system/directories.ts';
import { ConfigError, type Diagnostic, UsageError } from '../system/errors.ts';
import { type Operation, silentOperation } from '../system/events.ts';
import { listDirectory, removeTree, unlessMissing } from '../system/files.ts';
import { shellQuote } from '../system/programs.ts';
import { filesUnder, type ProjectFile, readProjectFile, writeFiles } from './file-set.ts';
import { checkNewName, isInstalledProject, projectNameProblem, VAGRANTFILE, writeManifest } from './layout.ts';
import { backupPath, draftPath, removeAbandonedDrafts } from './leftovers.ts';
import { loadProject } from './load.ts';
import { locateProject } from './locate.ts';
import type { Given } from './questions.ts';
import { EMPTY_FOLDERS, GITIGNORE, readRelease, SHIPPED_FOLDERS } from './release.ts';
import { renderRadpTemplate, renderTemplate } from './template-files.ts';
import { chooseFormat, type Template, type TemplateFormat } from './templates.ts';
import type { ProjectLocation } from './types.ts';

/** Lets a new project take the place of a directory, unless `hasMachines` says that it still has some. */
type Replacing = { readonly hasMachines: (dir: string) => boolean };

export type CreatedProject = {
  readonly location: ProjectLocation;
  /** Where the directory that it replaced is now. */
  readonly backup?: string;
};

export type ProjectRequest = Given & {
  readonly mainDir: string;
  readonly name: string;
  readonly template: Template;
  /** The template's first, unless given. */
  readonly format?: TemplateFormat;
};

/** A project that has been checked and not yet written. */
export type ProjectDraft = {
  readonly name: string;
  readonly dir: string;
  /** The user's files, the main file first. */
  readonly files: readonly ProjectFile[];
  /** What ephman adds, and `upgrade` looks after. */
  readonly installed: readonly string[];
  readonly plan: Plan;
  readonly warnings: readonly Diagnostic[];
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

/** Makes a directory that came from elsewhere a project of this host, which `list` and the screen show. */
export function installCopy(dir: string): void {
  if (!isInstalledProject(dir)) writeManifest(dir, { format: 1, version: packageVersion(), files: {} });
  noteLauncher(dir);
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

/** Works out a new project and loads it, so that a bad answer is found before anything is created. */
export async function draftProject({
  mainDir,
  name,
  template,
  format,
  ...given
}: ProjectRequest): Promise<ProjectDraft> {
  checkNewName(name);
  const chosen = chooseFormat(template, format);
  const dir = join(mainDir, name);
  const scratch = mkdtempSync(join(tmpdir(), 'ephman-draft-'));
  try {
    const { files, warnings } = await (template.kind === 'radp'
      ? renderRadpTemplate(template, given, scratch)
      : renderTemplate(template, chosen, given, scratch));
    const loaded = await tryOut(files, scratch, name);
    return {
      name,
      dir,
      files: files.some(({ path }) => path === GITIGNORE.path) ? files.map(ignoringMore) : [...files, GITIGNORE],
      installed: [VAGRANTFILE, ...SHIPPED_FOLDERS.map((folder) => `${folder}/`)],
      plan: loaded.plan,
      warnings: [...warnings, ...loaded.warnings],
    };
  } finally {
    removeTree(scratch);
  }
}

async function tryOut(files: readonly ProjectFile[], scratch: string, name: string) {
  if (files.some(({ path }) => path.startsWith('ansible/'))) {
    const playbooks = filesUnder(packagePath(), 'ansible').map((path) => readProjectFile(packagePath(path), path));
    writeFiles(scratch, playbooks);
  } else symlinkSync(packagePath('ansible'), join(scratch, 'ansible'));
  writeFiles(scratch, files);
  // The scratch directory is about to go, so a diagnostic names the file as the project would have it.
  const renamed = ({ source, ...diagnostic }: Diagnostic): Diagnostic => {
    const isDrafted = source?.file.startsWith(scratch);
    return {
      ...diagnostic,
      source: source && isDrafted ? { ...source, file: join(name, relative(scratch, source.file)) } : source,
    };
  };
  try {
    const { env: _env, ...location } = locateProject({ config: scratch });
    const { plan, warnings } = await loadProject({ ...location, name }, { isLooking: true });
    return { plan, warnings: warnings.map(renamed) };
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(error.faults.map(renamed)) : error;
  }
}

// A template's own .gitignore must not let the generated passwords into git.
function ignoringMore(file: ProjectFile): ProjectFile {
  if (file.path !== GITIGNORE.path || file.content.includes(GITIGNORE.content)) return file;
  return { ...file, content: `${String(file.content).trimEnd()}\n\n${GITIGNORE.content}` };
}
