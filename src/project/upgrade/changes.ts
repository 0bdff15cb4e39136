import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { errorCode } from '../../system/errors.ts';
import { readIfPresent } from '../../system/files.ts';
import { filesUnder, type ProjectFile, sha256 } from '../file-set.ts';
import type { Manifest } from '../layout.ts';
import { GITIGNORE, type Release, type ShippedFile } from '../release.ts';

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

/** `current` is as this release ships it, and `untouched` as an earlier one did. */
type Condition = 'absent' | 'current' | 'untouched' | 'edited';

const EDITED = 'you changed it';

/** The ending of the new version of a file that stays. */
export const NEW_SUFFIX = '.new';

const PLAYBOOK = /^ansible\/[^/]+\.ya?ml$/;
const VARIABLES = new Set(['host_vars', 'group_vars']);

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

/** The condition of each file that this release ships or that the manifest lists. */
function surveyFiles(dir: string, manifest: Manifest, release: Release): Map<string, Condition> {
  const survey = new Map(release.files.map((file) => [file.path, conditionOf(dir, file.path, manifest, file)]));
  for (const path of Object.keys(manifest.files)) {
    if (!survey.has(path) && isInsideProject(path)) survey.set(path, conditionOf(dir, path, manifest));
  }
  return survey;
}

function conditionOf(dir: string, path: string, { files }: Manifest, shipped?: ShippedFile): Condition {
  // A file that was never installed is seldom there, and asking is much cheaper than failing to read it.
  if (!files[path] && !lstatSync(`${dir}/${path}`, { throwIfNoEntry: false })) return 'absent';
  let content: Buffer;
  try {
    content = readFileSync(`${dir}/${path}`);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return isLink(dir, path) ? 'edited' : 'absent';
    if (errorCode(error) === 'EISDIR') return 'edited';
    throw error;
  }
  if (shipped?.content.equals(content)) return 'current';
  // A user who has copied the new version over their own has that version untouched. A link is always their doing.
  const isKnown = [files[path], files[path + NEW_SUFFIX]].includes(sha256(content));
  return isKnown && !isLink(dir, path) ? 'untouched' : 'edited';
}

function isLink(dir: string, path: string): boolean {
  return lstatSync(join(dir, path), { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
}

// A manifest travels with its project, so what it lists is not to be trusted.
function isInsideProject(path: string): boolean {
  return path.split('/').every((part) => part !== '' && part !== '.' && part !== '..');
}

/**
 * Untouched Ansible files that must stay as they are for the sake of the user's own, each with the reason.
 * That arises only when this release no longer ships a file that is there.
 */
function filesInUse(dir: string, survey: ReadonlyMap<string, Condition>, release: Release): Map<string, string> {
  const shipped = new Set(release.files.map(({ path }) => path));
  const isRetired = (path: string): boolean =>
    path.startsWith('ansible/') && !shipped.has(path) && !path.endsWith(NEW_SUFFIX);
  const retired = [...survey].filter(([path, condition]) => condition !== 'absent' && isRetired(path));
  const inUse = new Map<string, string>();
  if (retired.length === 0) return inUse;

  const present = filesUnder(dir, 'ansible', (name) => VARIABLES.has(name) || name.endsWith(NEW_SUFFIX));
  const isUsers = (path: string): boolean => (survey.get(path) ?? 'edited') === 'edited';
  const mentions = mentionsIn(dir);
  const parts = retired.map(([path]) => path);
  // The new playbook would not run an edited task or script, so the old one that does stays.
  for (const playbook of present.filter((path) => PLAYBOOK.test(path) && survey.get(path) === 'untouched')) {
    const edited = reachedFrom(playbook, parts, mentions).find(isUsers);
    if (edited) inUse.set(playbook, `it runs ${edited}, which you changed`);
  }
  // Names are often computed, so if anything of the user's refers to one retired file, all of them stay.
  const user = present.find(
    (path) => inUse.has(path) || (isUsers(path) && (PLAYBOOK.test(path) || parts.some((part) => mentions(path, part)))),
  );
  for (const part of user ? parts.filter((path) => !isUsers(path) && !inUse.has(path)) : []) {
    inUse.set(part, `possibly needed by ${user}`);
  }
  return inUse;
}

function reachedFrom(start: string, parts: readonly string[], mentions: (file: string, part: string) => boolean) {
  const reached = new Set([start]);
  for (const file of reached) for (const part of parts) if (mentions(file, part)) reached.add(part);
  return [...reached].slice(1);
}

// `tasks/basic-system-Debian.yaml` is included as `tasks/basic-system-{{ ansible_os_family }}.yaml`.
function mentionsIn(dir: string): (file: string, part: string) => boolean {
  const texts = new Map<string, string>();
  return (file, part) => {
    if (!texts.has(file)) texts.set(file, readIfPresent(join(dir, file)) ?? '');
    return texts.get(file)?.includes(basename(part, extname(part)).replace(/(Debian|RedHat|apt|yum)$/, '')) ?? false;
  };
}
