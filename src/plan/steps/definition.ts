import { posix } from 'node:path';
import * as z from 'zod';
import { Findings } from '../../config/findings.ts';
import type { DefinitionFile, DefinitionFinder } from '../../config/steps/find.ts';
import type { StepLibrary } from '../../config/steps/library.ts';
import { mapNode } from '../../config/tree.ts';
import { ConfigError } from '../../system/errors.ts';
import { closestWord } from '../../system/suggest.ts';
import { text } from '../schema/fields.ts';
import { validate } from '../schema/validate.ts';
import type { Complain } from './entry.ts';
import { variableName } from './fields.ts';
import { shellSchema, triggerSchema } from './schema.ts';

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
