import type { DefinitionFinder } from '../../config/steps/find.ts';
import { errorMessage, type Fault } from '../../system/errors.ts';
import { usedDefinition } from './definition.ts';
import { type Complain, complainAbout, type Entry } from './entry.ts';
import type { ScriptInput, TriggerInput } from './schema.ts';
import { buildScript, requireBody } from './script.ts';
import type { Script, Trigger } from './types.ts';

export type TriggerEntry = Entry<TriggerInput>;

/** The triggers that fire for one machine, in written order. */
export function buildTriggers(
  entries: readonly TriggerEntry[],
  machine: string,
  find: DefinitionFinder,
): { triggers: Trigger[]; faults: Fault[] } {
  const faults: Fault[] = [];
  const triggers = entries.flatMap((entry) => {
    if (entry.input.enabled === false) return [];
    const complain = complainAbout(entry, faults);
    const trigger = buildTrigger(entry, find, complain);
    const isAdmitted = entry.input.only_on?.map((pattern) => matches(pattern, machine, complain)).includes(true);
    return isAdmitted === false ? [] : [trigger];
  });
  return { triggers, faults };
}

function buildTrigger({ input, source }: TriggerEntry, find: DefinitionFinder, complain: Complain): Trigger {
  const { use, info, warn, scope = 'machine' } = input;
  const definition = use === undefined ? undefined : usedDefinition(use, find, complain);
  const scriptFor = (where: 'host' | 'guest', written: ScriptInput | undefined): Script | undefined => {
    const used = (definition?.where ?? 'guest') === where ? definition : undefined;
    if (!written && !used) return undefined;
    if (!used) requireBody(written ?? {}, complain);
    const script = buildScript({ ...written, env: { ...input.env, ...written?.env } }, used, complain);
    return where === 'host' ? { ...script, privileged: false } : script;
  };
  const when = input.when ?? definition?.when ?? 'after';
  const actions = input.actions ?? definition?.actions ?? ['up'];
  const onHost = scriptFor('host', input.run);
  const inGuest = scriptFor('guest', input.run_remote);
  const abort = input.abort === false || input.abort === undefined ? undefined : Number(input.abort);
  if ([use, onHost, inGuest, info, warn, abort].every((part) => part === undefined)) {
    complain('the trigger does nothing', 'Add `run`, `run_remote`, `use`, `info`, `warn` or `abort`.');
  }
  if (inGuest && scope === 'lab') {
    complain('a trigger for the whole lab has no guest to run in', 'Use `run`, or leave `scope` out.');
  }
  const name = input.name ?? use ?? `${when} ${actions.join(', ')}`;
  const onError = input.on_error ?? definition?.on_error ?? 'halt';
  return { name, when, actions, scope, info, warn, onHost, inGuest, onError, abort, source };
}

function matches(pattern: string, machine: string, complain: Complain): boolean {
  const [, expression, flags] = /^\/(.*)\/(i?)$/.exec(pattern) ?? [];
  const glob = pattern
    .replace(/[.+^${}()|\\]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  try {
    return new RegExp(expression ?? `^${glob}$`, flags).test(machine);
  } catch (error) {
    complain(`\`only_on\` has a pattern that cannot be read: ${pattern}`, `${errorMessage(error)}.`);
    return false;
  }
}
