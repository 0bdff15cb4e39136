import { mkdtempSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import type { Plan } from '../../plan/types.ts';
import { ConfigError, type Fault } from '../../system/errors.ts';
import { removeTree } from '../../system/files.ts';
import { packagePath } from '../../system/package.ts';
import { filesUnder, type ProjectFile, readProjectFile, writeFiles } from '../file-set.ts';
import { VAGRANTFILE } from '../layout.ts';
import { loadProject } from '../load.ts';
import { locateProject } from '../locate.ts';
import { checkNewName } from '../names.ts';
import { GITIGNORE, SHIPPED_FOLDERS } from '../release.ts';
import { chooseFormat, type Template, type TemplateFormat } from '../templates.ts';
import type { Given } from './answers.ts';
import { renderRadpTemplate } from './radp-files.ts';
import { renderTemplate } from './template-files.ts';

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
  readonly warnings: readonly Fault[];
};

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
  // The scratch directory is about to go, so a fault names the file as the project would have it.
  const renamed = ({ source, ...fault }: Fault): Fault => {
    const isDrafted = source?.file.startsWith(scratch);
    return {
      ...fault,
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
