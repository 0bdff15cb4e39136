import { posix } from 'node:path';
import * as z from 'zod';
import { Findings } from '../../config/findings.ts';
import { holdsSecret } from '../../config/secrets.ts';
import type { DefinitionFile, DefinitionFinder, StepLibrary } from '../../config/step-files.ts';
import { mapNode } from '../../config/tree.ts';
import { ConfigError, errorMessage, type Source } from '../../system/errors.ts';
import { closestWord } from '../../system/matching.ts';
import { text, variableName } from '../schema/fields.ts';
import { type ScriptInput, shellSchema, type TriggerInput, triggerSchema } from '../schema/steps.ts';
import { validate } from '../schema/validate.ts';
import type { Script, Trigger } from './types.ts';

/** Reports a mistake in the entry that is being built. */
export type Complain = (message: string, hint: string) => void;

/** One item of `provisions` or `triggers`, already checked against its schema. */
export type Entry<Input> = { readonly input: Input; readonly source?: Source; readonly complain: Complain };

/** The triggers that fire for one machine, in written order. */
export function buildTriggers(
  entries: readonly Entry<TriggerInput>[],
  machine: string,
  find: DefinitionFinder,
): Trigger[] {
  return entries.flatMap((entry) => {
    if (entry.input.enabled === false) return [];
    const trigger = buildTrigger(entry, find);
    const isAdmitted = entry.input.only_on?.map((pattern) => matches(pattern, machine, entry.complain)).includes(true);
    return isAdmitted === false ? [] : [trigger];
  });
}

function buildTrigger({ input, source, complain }: Entry<TriggerInput>, find: DefinitionFinder): Trigger {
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
  return {
    name,
    when,
    actions,
    scope,
    info,
    warn,
    onHost,
    inGuest,
    onError,
    exitCodes: input.exit_codes,
    abort,
    source,
  };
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

/** A script from the keys that were written, over those of the definition that it uses. */
export function buildScript(input: ScriptInput, definition: Definition | undefined, complain: Complain): Script {
  const hasOwnBody = input.inline !== undefined || input.path !== undefined;
  const { inline, path } = hasOwnBody ? input : (definition ?? input);
  if (inline !== undefined && path !== undefined) {
    complain('it has both `inline` and `path`', 'Keep one of them, or make two steps.');
  }
  const privileged = input.privileged ?? definition?.privileged ?? true;
  const variables = Object.entries(definition?.variables ?? {});
  const defaults = variables.flatMap(([name, about]) => (about?.default === undefined ? [] : [[name, about.default]]));
  const required = variables.filter(([, about]) =>
    about?.required === 'if_privileged' ? privileged : about?.required,
  );
  const args = input.args ?? definition?.args ?? [];
  refuseSecretArguments(args, complain);
  return {
    inline,
    path,
    library: hasOwnBody || path === undefined ? undefined : definition?.library,
    args,
    env: { ...Object.fromEntries(defaults), ...input.env },
    requires: [...required.map(([name]) => [name]), ...(definition?.required_env ?? []), ...(input.required_env ?? [])],
    privileged,
    sensitive: input.sensitive ?? definition?.sensitive ?? false,
    binary: input.binary ?? definition?.binary ?? false,
    uploadPath: input.upload_path ?? definition?.upload_path,
  };
}

export function requireBody({ inline, path }: ScriptInput, complain: Complain): void {
  if (inline !== undefined || path !== undefined) return;
  complain('there is nothing to run', 'Add `inline`, `path` or `use`.');
}

export function refuseSecretArguments(args: readonly string[], complain: Complain): void {
  if (!args.some(holdsSecret)) return;
  complain('a secret cannot be an argument: every user of the machine could read it', 'Pass it under `env` instead.');
}

const variable = z.strictObject({
  description: text.optional(),
  default: text.optional(),
  required: z.union([z.boolean(), z.literal('if_privileged')]).optional(),
});

const definitionSchema = shellSchema
  .omit({ type: true, name: true, enabled: true, phase: true, before: true, after: true, use: true, env: true })
  .extend(triggerSchema.pick({ when: true, actions: true, on_error: true }).shape)
  .extend({
    variables: z.record(variableName, variable.nullable()).optional(),
    where: z.enum(['guest', 'host']).optional(),
  });

/** A ready-made step or trigger. Its `path` is relative to its library. */
export type Definition = z.output<typeof definitionSchema> & {
  readonly name: string;
  readonly library: StepLibrary;
  readonly file: string;
};

const checked = new WeakMap<DefinitionFile, Definition>();

/** What an entry's `use` stands for. */
export function usedDefinition(use: string, find: DefinitionFinder, complain: Complain): Definition | undefined {
  const file = find(use);
  if (file) return checkDefinition(file);
  const names = find.names();
  const closest = closestWord(use, names) ?? names.find((name) => name.endsWith(`/${use}`));
  complain(
    `there is no ready-made step "${use}"`,
    closest
      ? `Did you mean "${closest}"?`
      : 'Run `ephman steps` to list them, or write it under steps/ in the project.',
  );
  return undefined;
}

function checkDefinition(file: DefinitionFile): Definition {
  const definition = checked.get(file) ?? parseDefinition(file);
  checked.set(file, definition);
  return definition;
}

function parseDefinition({ name, library, tree }: DefinitionFile): Definition {
  const findings = new Findings();
  const file = z.object({ [name]: definitionSchema.optional() });
  const keys = validate(file, mapNode([[name, tree]], tree.source), [], findings).value[name];
  findings.throwIfAny();
  if ((keys?.inline === undefined) === (keys?.path === undefined)) {
    const hint = 'Give the script itself as `inline`, or its file as `path`.';
    throw new ConfigError([{ source: tree.source, message: 'a definition needs one of `inline` and `path`', hint }]);
  }
  const path = keys?.path && (posix.isAbsolute(keys.path) ? keys.path : posix.join(posix.dirname(name), keys.path));
  return { ...keys, name, library, file: tree.source.file, path };
}
