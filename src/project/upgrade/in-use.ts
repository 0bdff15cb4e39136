import { basename, extname, join } from 'node:path';
import { readIfPresent } from '../../system/files.ts';
import { filesUnder } from '../file-set.ts';
import type { Release } from '../release.ts';
import { type Condition, NEW_SUFFIX } from './survey.ts';

const PLAYBOOK = /^ansible\/[^/]+\.ya?ml$/;
const VARIABLES = new Set(['host_vars', 'group_vars']);

/**
 * Untouched Ansible files that must stay as they are for the sake of the user's own, each with the reason.
 * That arises only when this release no longer ships a file that is there.
 */
export function filesInUse(dir: string, survey: ReadonlyMap<string, Condition>, release: Release): Map<string, string> {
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
