import { basename, dirname, join } from 'node:path';
import { readMainFile } from '../dialects/dialects.ts';
import { PARAMS_FILE } from '../params/layers.ts';
import { UsageError } from '../system/errors.ts';
import { shellQuote } from '../system/programs.ts';
import { CopiedFiles } from './import/copied-files.ts';
import { nativeFile } from './import/native-file.ts';
import type { ProjectDraft } from './init.ts';
import { checkNewName, VAGRANTFILE } from './layout.ts';
import { loadProject } from './load.ts';
import { GITIGNORE, SHIPPED_FOLDERS } from './release.ts';
import type { Overrides, ProjectLocation } from './types.ts';

export type ImportRequest = Pick<Overrides, 'set' | 'dialectFlags'> & {
  /** The other tool's lab. */
  readonly from: ProjectLocation;
  readonly mainDir: string;
  readonly name: string;
};

export type ImportDraft = ProjectDraft & {
  readonly dialect: string;
  /** What the user should know about the new project. */
  readonly notes: readonly string[];
};

/** Works out the native project for another tool's lab, for `createProject`. Nothing is written. */
export async function draftImport({
  from,
  mainDir,
  name,
  set = [],
  dialectFlags,
}: ImportRequest): Promise<ImportDraft> {
  checkNewName(name);
  // Loading the lab where it is finds every mistake at its own line.
  const { plan, warnings, files } = await loadProject(from, { set, dialectFlags, isLooking: true });
  const [file = ''] = files;
  const copied = new CopiedFiles(dirname(file));
  const options = { file, env: from.env, flags: dialectFlags, place: copied.place };
  const translation = await readMainFile(options);
  if (translation?.dialect === undefined) {
    throw new UsageError(`${file} is not a Vagrantfile, nor a radp, Oh-My-Vagrant or vagrant-compose lab`, {
      hint: `It is in ephman's own format. To make a project of it: ephman init -n ${name} -t ${shellQuote(file)}`,
    });
  }
  copied.place(PARAMS_FILE, 'asset');
  const main = nativeFile(translation, basename(file), set);
  const clones = plan.extern.map(({ directory }) => directory);
  return {
    name,
    dir: join(mainDir, name),
    files: [main.file, ...copied.files(clones), GITIGNORE],
    installed: [VAGRANTFILE, ...SHIPPED_FOLDERS.map((folder) => `${folder}/`)],
    plan,
    warnings,
    dialect: translation.dialect,
    notes: [...main.notes, ...copied.notes, ...copied.clashes()],
  };
}
