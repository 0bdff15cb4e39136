import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../config/limits.ts';
import { holdsSecret, isSecretReference, replaceReferences, secretReference } from '../config/secrets.ts';
import { isJsonMap, type Json } from '../config/tree.ts';
import { formatBytes } from '../system/units.ts';
import { JinjaSyntaxError, RunawayError, SecretUseError } from './errors.ts';
import { runTemplate } from './run-template.ts';
import type { Arguments } from './shortcut.ts';
import { applyEdits, type Edit, parseTemplate, type Reference, type Tag, type Template } from './template.ts';
import { lookUp, missingError, type Variables } from './variables.ts';

/** Who reads a value. Ansible has variables of its own, so names that ephman does not know are left for it. */
export type Reader = 'ephman' | 'ansible';

export type Evaluator = {
  /** Throws `ExpressionError`. */
  readonly evaluate: (text: string, variables: Variables, reader?: Reader) => Json;
};

/** A long text counts against the limit on values as one value for this many characters. */
const CHARACTERS_PER_NODE = 32;

export function mayHoldExpression(text: string): boolean {
  return text.includes('{{') || text.includes('{%');
}

/** One evaluator serves one configuration: all that it produces counts against one limit. */
export function createEvaluator(): Evaluator {
  const templates = new Map<string, Template>();
  let produced = 0;

  const evaluate: Evaluator['evaluate'] = (text, variables, reader = 'ephman') => {
    if (!mayHoldExpression(text) || isSecretReference(text)) return text;
    const template = templates.get(text) ?? parseTemplate(text);
    templates.set(text, template);
    const result = reader === 'ephman' ? forEphman(template, variables) : forAnsible(template, variables);
    if (typeof result === 'string' && result.length > LIMITS.fileBytes) {
      throw new RunawayError(
        `the expression gives more than ${formatBytes(LIMITS.fileBytes)} of text, which is the limit`,
      );
    }
    produced += weigh(result);
    if (produced <= LIMITS.nodes) return result;
    throw new RunawayError(
      `expressions give more than ${LIMITS.nodes.toLocaleString('en')} values, which is the limit`,
    );
  };
  return { evaluate };
}

function forEphman(template: Template, variables: Variables): Json {
  const { text, tags, references } = template;
  if (references.some((reference) => isKnown(reference, variables))) return run(template, variables);
  // Braces that are not Jinja and name nothing of ephman's belong to some other language.
  if (tags.some(({ kind, start }) => kind === 'lookalike' && text.startsWith('{{', start))) return text;
  try {
    return run(template, variables);
  } catch (error) {
    if (error instanceof JinjaSyntaxError) return text;
    throw error;
  }
}

function forAnsible(template: Template, variables: Variables): Json {
  const { text, tags, references } = template;
  const known = references.filter((reference) => isKnown(reference, variables));
  if (known.length === 0) return text;
  if (known.length === references.length && !tags.some(({ kind }) => kind === 'verbatim'))
    return run(template, variables);
  return applyEdits(
    text,
    tags.flatMap((tag) => ownPartOf(tag, template, variables)),
  );
}

/** In a string that Ansible must finish, computes a tag that is all ephman's, or else writes ephman's values into it. */
function ownPartOf(tag: Tag, { text, references, locals }: Template, variables: Variables): Edit[] {
  const inTag = references.filter((reference) => reference.tag === tag);
  const known = inTag.filter((reference) => isKnown(reference, variables));
  const standsAlone = tag.kind === 'value' && !tag.isIrregular && !tag.tokens.some((token) => locals.has(token.text));
  if (standsAlone && known.length > 0 && known.length === inTag.length) {
    const value = run(parseTemplate(text.slice(tag.start, tag.end)), variables);
    if (typeof value !== 'object') return [{ ...tag, text: String(value) }];
  }
  return known.flatMap((reference) => {
    const value = lookUp(variables, reference.path);
    if (value === undefined && !reference.isGuarded) throw missingError(variables, reference.path);
    // Ansible has `params` too, and there a secret has its value.
    const isLeft = value === undefined || (reference.path[0] === 'params' && containsSecret(value));
    return isLeft ? [] : [{ ...reference, text: jinjaLiteral(value) }];
  });
}

function run(template: Template, variables: Variables): Json {
  const values = template.references.map(({ path }) => lookUp(variables, path));
  const missing = ({ path }: Reference): Error => missingError(variables, path);
  return runGuardingSecrets(template, values, (each) => runTemplate(template, each, missing));
}

function isKnown({ path }: Reference, variables: Variables): boolean {
  return Object.hasOwn(variables, path[0]);
}

function jinjaLiteral(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(jinjaLiteral).join(', ')}]`;
  if (!isJsonMap(value)) return value === null ? 'none' : JSON.stringify(value);
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${jinjaLiteral(item)}`);
  return `{ ${entries.join(', ')} }`;
}

function weigh(value: Json): number {
  if (typeof value === 'string') return 1 + value.length / CHARACTERS_PER_NODE;
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce<number>((total, item) => total + weigh(item), 1);
}

const STAND_IN = / <"\\ é(\w+)> /g;

/**
 * An expression sees a secret's reference, never its value, so it may only copy one. Where a secret is inside a map or
 * list, a second run with other text in its place shows whether the result depends on that text.
 */
function runGuardingSecrets(template: Template, values: Arguments, run: (values: Arguments) => Json): Json {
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

function containsSecret(value: Json | undefined): boolean {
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
