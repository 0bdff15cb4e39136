import type { MachinePlan } from '../plan/types.ts';
import { UsageError } from '../system/errors.ts';
import { globToRegExp } from '../system/glob.ts';
import { suggestionHint } from '../system/suggest.ts';
import type { Selection } from './types.ts';

/** The machines that meet every given criterion, in boot order. A name that matches nothing is an error. */
export function selectMachines(all: readonly MachinePlan[], selection: Selection): readonly MachinePlan[] {
  const { machines, clusters, guests, groups } = selection;
  let chosen = all;
  chosen = narrow(chosen, 'cluster', clusters, ({ cluster }) => (cluster ? [cluster] : []));
  chosen = narrow(chosen, 'guest', guests, ({ guest }) => [guest]);
  chosen = narrow(chosen, 'group', groups, (machine) => ['all', ...machine.groups, machine.guest]);
  return narrow(chosen, 'machine', machines, ({ name }) => [name]);
}

function narrow(
  machines: readonly MachinePlan[],
  noun: string,
  words: readonly string[] | undefined,
  namesOf: (machine: MachinePlan) => readonly string[],
): readonly MachinePlan[] {
  if (!words?.length) return machines;
  const names = [...new Set(machines.flatMap(namesOf))];
  const matched = words.flatMap((word) => {
    const pattern = globToRegExp(word);
    const found = names.filter((name) => pattern.test(name));
    if (found.length === 0) throw new UsageError(`no ${noun} matches "${word}"`, { hint: suggestionHint(word, names) });
    return found;
  });
  const wanted = new Set(matched);
  return machines.filter((machine) => namesOf(machine).some((name) => wanted.has(name)));
}
