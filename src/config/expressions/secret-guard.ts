import { isDeepStrictEqual } from 'node:util';
import { holdsSecret, replaceReferences, secretReference } from '../secrets.ts';
import { isJsonMap, type Json } from '../tree.ts';
import { SecretUseError } from './errors.ts';
import type { Arguments } from './shortcut.ts';
import type { Reference, Template } from './template.ts';

const STAND_IN = / <"\\ é(\w+)> /g;

/**
 * An expression sees a secret's reference, never its value, so it may only copy one. Where a secret is inside a map or
 * list, a second run with other text in its place shows whether the result depends on that text.
 */
export function runGuardingSecrets(template: Template, values: Arguments, run: (values: Arguments) => Json): Json {
  if (!values.some(containsSecret)) return run(values);
  const isMisused = (reference: Reference, index: number): boolean =>
    typeof values[index] === 'string' && containsSecret(values[index]) && !isOnlyCopied(reference, template);
  if (template.references.some(isMisused)) throw new SecretUseError();
  const result = run(values);
  const disguise = (text: string): string => replaceReferences(text, (variable) => ` <"\\ é${variable}> `);
  const restore = (text: string): string => text.replace(STAND_IN, (_, variable: string) => secretReference(variable));
  const control = run(values.map((value) => (value === undefined ? value : mapStrings(value, disguise))));
  if (!isDeepStrictEqual(mapStrings(control, restore), result)) throw new SecretUseError();
  return result;
}

export function containsSecret(value: Json | undefined): boolean {
  if (typeof value === 'string') return holdsSecret(value);
  return typeof value === 'object' && value !== null && Object.values(value).some(containsSecret);
}

function isOnlyCopied(reference: Reference, { references }: Template): boolean {
  const { kind, tokens } = reference.tag;
  const others = tokens.filter(({ start }) => !references.some((each) => each.start <= start && start < each.end));
  return kind === 'value' && others.every(({ text }) => /^([~+]$|["'\d])/.test(text));
}

function mapStrings(value: Json, change: (text: string) => string): Json {
  if (typeof value === 'string') return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  if (!isJsonMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapStrings(item, change)]));
}
