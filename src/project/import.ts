import { basename, dirname, join } from 'node:path';
import { translateDialect } from '../config/dialects/index.ts';
import type { Translation } from '../config/dialects/types.ts';
import { PARAMS_FILE } from '../config/params/layers.ts';
import { readTree } from '../config/read/file.ts';
import { UsageError } from '../system/errors.ts';
import { shellQuote } from '../system/shell-quote.ts';
import { Luggage } from './import/luggage.ts';
import { nativeFile } from './import/native-file.ts';
import type { ProjectDraft } from './init/draft.ts';
import { VAGRANTFILE } from './layout.ts';
import { loadProject } from './load.ts';
import { checkNewName } from './names.ts';
import { GITIGNORE, SHIPPED_FOLDERS } from './release.ts';
import type { Overrides, ProjectLocation } from './types.ts';

export type ImportRequest = Pick<Overrides, 'set' | 'dialectFlags'> & {
  /** The other tool's lab. */
  readonly from: ProjectLocation;
  readonly mainDir: string;
  readonly name: string;
};

export type ImportDraft = ProjectDraft & {
  readonly dialect: Translation['name'];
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
  // Loading the lab where it is finds every fault at its own line.
  const { plan, warnings, files } = await loadProject(from, { set, dialectFlags, isLooking: true });
  const [file = ''] = files;
  const root = readTree(file);
  const luggage = new Luggage(dirname(file));
  const options = { file, env: from.env, flags: dialectFlags, place: luggage.place };
  const translation = root && (await translateDialect(root, options));
  if (!translation) {
    throw new UsageError(`${file} is not a radp, Oh-My-Vagrant or vagrant-compose lab`, {
      hint: `It is in ephman's own format. To make a project of it: ephman init -n ${name} -t ${shellQuote(file)}`,
    });
  }
  luggage.place(PARAMS_FILE, 'asset');
  const main = nativeFile(translation, basename(file), set);
  const clones = plan.extern.map(({ directory }) => directory);
  return {
    name,
    dir: join(mainDir, name),
    files: [main.file, ...luggage.files(clones), GITIGNORE],
    installed: [VAGRANTFILE, ...SHIPPED_FOLDERS.map((folder) => `${folder}/`)],
    plan,
    warnings,
    dialect: translation.name,
    notes: [...main.notes, ...luggage.notes],
  };
}
