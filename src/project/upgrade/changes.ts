import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectFile } from '../file-set.ts';
import type { Manifest } from '../manifest.ts';
import { GITIGNORE, type Release } from '../release.ts';
import { filesInUse } from './in-use.ts';
import { conditionOf, NEW_SUFFIX, surveyFiles } from './survey.ts';

/** A file that stays although this release would have replaced or removed it. */
export type KeptFile = {
  readonly path: string;
  readonly isEdited: boolean;
  readonly reason: string;
  /** Where this release's version of it is. */
  readonly beside?: string;
};

export type Changes = {
  readonly add: readonly ProjectFile[];
  readonly replace: readonly ProjectFile[];
  readonly remove: readonly string[];
  readonly kept: readonly KeptFile[];
  /** The manifest's files once these changes are made. */
  readonly hashes: Manifest['files'];
};

const EDITED = 'you changed it';

/** What would bring a project to a release. It writes nothing. */
export async function planChanges(
  dir: string,
  manifest: Manifest,
  release: Release,
  usedFiles: () => Promise<(path: string) => boolean>,
): Promise<Changes> {
  const survey = surveyFiles(dir, manifest, release);
  const inUse = filesInUse(dir, survey, release);
  const add: ProjectFile[] = existsSync(join(dir, GITIGNORE.path)) ? [] : [GITIGNORE];
  const replace: ProjectFile[] = [];
  const remove: string[] = [];
  const kept: KeptFile[] = [];
  const hashes: Record<string, string> = {};
  const keep = (file: KeptFile): void => {
    const hash = manifest.files[file.path];
    if (hash) hashes[file.path] = hash;
    kept.push(file);
  };

  for (const file of release.files) {
    const isEdited = survey.get(file.path) === 'edited';
    const reason = isEdited ? EDITED : inUse.get(file.path);
    const target = reason ? { ...file, path: file.path + NEW_SUFFIX } : file;
    const condition = reason ? conditionOf(dir, target.path, manifest, file) : survey.get(file.path);
    if (reason) keep({ path: file.path, isEdited, reason, beside: target.path });
    if (condition !== 'current') (condition === 'absent' ? add : replace).push(target);
    hashes[target.path] = file.hash;
    survey.delete(file.path);
    survey.delete(target.path);
  }
  const retired = [...survey].filter(([, condition]) => condition !== 'absent');
  const isUsed = retired.some(([path]) => path.startsWith('config-templates/')) ? await usedFiles() : undefined;
  for (const [path, condition] of retired) {
    const use = inUse.get(path) ?? (isUsed?.(path) ? 'possibly used by the configuration' : undefined);
    const isEdited = condition === 'edited';
    const reason = isEdited ? EDITED : use;
    if (reason) keep({ path, isEdited, reason });
    else remove.push(path);
  }
  return { add, replace, remove, kept, hashes };
}
