import type { MachinePlan } from '../plan/types.ts';
import { formatError } from '../system/error-text.ts';
import { EphmanError, errorMessage, UsageError } from '../system/errors.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { globToRegExp, suggestionHint } from '../system/matching.ts';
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

/** Works on all the machines at once. One that fails does not stop the others; the failure is thrown at the end. */
export async function forEachMachine(
  machines: readonly MachinePlan[],
  operation: Operation,
  work: (machine: MachinePlan, operation: Operation) => Promise<void>,
): Promise<void> {
  const failures: { name: string; error: unknown }[] = [];
  const attempt = async (machine: MachinePlan): Promise<void> => {
    const labelled = forMachine(operation, machine.name);
    try {
      await work(machine, labelled);
    } catch (error) {
      failures.push({ name: machine.name, error });
      if (!operation.signal.aborted) labelled.emit({ type: 'failed', message: errorMessage(error) });
    }
  };
  await Promise.all(machines.map(attempt));
  operation.signal.throwIfAborted();
  const [first] = failures;
  if (!first) return;
  const texts = new Set(failures.map(({ error }) => formatError(error)));
  if (
    texts.size === 1 ||
    failures.every(({ error }) => error instanceof EphmanError && error.name === 'TriggerAbort')
  ) {
    throw first.error;
  }
  throw new EphmanError(`${failures.map(({ name }) => name).join(', ')} failed`, { detail: [...texts].join('\n') });
}
