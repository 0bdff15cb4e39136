import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { errorCode } from '../system/errors.ts';
import { diskUsage, listDirectory, removeTree } from '../system/files.ts';
import { identifyProcess } from '../system/processes.ts';
import { OWN_FOLDER } from './layout.ts';
import { listProjects } from './list.ts';

export type Leftover = { readonly path: string; readonly bytes: number; readonly description: string };

// The second form is the draft that `writeAtomic` makes.
const DRAFT = /^\.(?:draft-(\d+)-\d+|(?:manifest\.json|launcher)\.(\d+)\.tmp)$/;

let drafts = 0;

/** Where this process may prepare something in `folder`. If the process is killed, that becomes a leftover. */
export function draftPath(folder: string): string {
  return join(folder, `.draft-${process.pid}-${drafts++}`);
}

/** What a killed `init`, `clone`, `import` or `upgrade` left behind. None of it is the user's: backups are not among it. */
export function projectLeftovers(mainDir: string): Leftover[] {
  const describe = (folder: string, description: string): Leftover[] =>
    abandonedDrafts(folder).map((path) => ({ path, bytes: diskUsage(path), description }));
  return [
    ...describe(mainDir, 'an unfinished project'),
    ...listProjects(mainDir).flatMap(({ name, path }) =>
      describe(join(path, OWN_FOLDER), `an unfinished upgrade of ${name}`),
    ),
  ];
}

export function removeAbandonedDrafts(folder: string): void {
  for (const path of abandonedDrafts(folder)) removeTree(path);
}

export function isAbandonedDraft(path: string): boolean {
  const pid = DRAFT.exec(basename(path))?.slice(1).find(Boolean);
  return pid !== undefined && !identifyProcess(Number(pid));
}

function abandonedDrafts(folder: string): string[] {
  try {
    return listDirectory(folder)
      .filter(isAbandonedDraft)
      .map((name) => join(folder, name));
  } catch (error) {
    if (errorCode(error) === 'EACCES') return [];
    throw error;
  }
}

/** An unused path in `folder`, named for `label` and the time. */
export function backupPath(folder: string, label: string): string {
  const stem = join(folder, `${label}-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`);
  let path = stem;
  for (let copy = 2; existsSync(path); copy++) path = `${stem}-${copy}`;
  return path;
}
