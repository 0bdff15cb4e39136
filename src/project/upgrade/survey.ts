import { lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../../system/errors.ts';
import { sha256 } from '../file-set.ts';
import type { Manifest } from '../manifest.ts';
import type { Release, ShippedFile } from '../release.ts';

/** `current` is as this release ships it, and `untouched` as an earlier one did. */
export type Condition = 'absent' | 'current' | 'untouched' | 'edited';

/** The ending of the new version of a file that stays. */
export const NEW_SUFFIX = '.new';

/** The condition of each file that this release ships or that the manifest lists. */
export function surveyFiles(dir: string, manifest: Manifest, release: Release): Map<string, Condition> {
  const survey = new Map(release.files.map((file) => [file.path, conditionOf(dir, file.path, manifest, file)]));
  for (const path of Object.keys(manifest.files)) {
    if (!survey.has(path) && isInsideProject(path)) survey.set(path, conditionOf(dir, path, manifest));
  }
  return survey;
}

export function conditionOf(dir: string, path: string, { files }: Manifest, shipped?: ShippedFile): Condition {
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
