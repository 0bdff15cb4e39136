import { plainScalar } from '../config/read/syntax.ts';
import { parseYaml } from '../config/read/yaml.ts';
import { isNull, isTagged, listNode, scalarNode, type TreeNode, textOf, toPlain, toTree } from '../config/tree.ts';
import { ConfigError, type Diagnostic, type Source } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import { type Declaration, keyOf, type ParamType } from './declarations.ts';
import type { ParamPath } from './paths.ts';

/** A value from somewhere that has only text: `-p`, the environment, a prompt, a Makefile or a .env file. */
export type TextValue = { readonly text: string; readonly source: Source; readonly isQuoted?: boolean };

export type Variable = TextValue & { readonly name: string };

/** What a file of `NAME=value` lines sets, in order. */
export type Variables = { readonly variables: readonly Variable[]; readonly warnings: readonly Diagnostic[] };

/** What is known of a parameter when a value arrives for it. */
export type Expectation = { readonly declaration?: Declaration; readonly current?: TreeNode };

const SIZE = /^\d+(\.\d+)?\s*[KMGT](i?B)?$/i;
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const EXPECTED: Readonly<Record<ParamType, readonly [noun: string, example: string]>> = {
  string: ['text', 'some-text'],
  integer: ['a whole number', '3'],
  number: ['a number', '3'],
  boolean: ['true or false', 'true'],
  list: ['a list', '[a, b]'],
  map: ['a map', '{key: value}'],
};

/** The declared type, else that of the value so far. */
export function expectedType({ declaration, current }: Expectation): ParamType | undefined {
  if (declaration?.secret) return 'string';
  return declaration?.type ?? typeOf(current);
}

/** Text as the type that is expected of it. Undefined where it cannot be that. */
export function fromText({ text, source, isQuoted }: TextValue, expectation: Expectation): TreeNode | undefined {
  const { declaration, current } = expectation;
  const choice = declaration?.secret ? undefined : declaration?.choices?.find((each) => textOf(each) === text);
  const type = expectedType(expectation);
  if (choice?.kind === 'scalar' && type !== 'list' && !declaration?.type) {
    return scalarNode(choice.value, source, choice.written);
  }
  if (type === 'string') return scalarNode(text, source);
  if (type === 'list' || type === 'map') return collectionOf(text.trim(), type, source, current);
  if (type === undefined) return scalarNode(isQuoted ? text : evidentValue(text), source);
  const value = type === 'boolean' ? booleanOf(text.trim()) : numberOf(text.trim(), type);
  if (value !== undefined) return scalarNode(value, source);
  // Memory and disks take 1024 as well as 2G, so a default written as a number does not rule out a unit.
  return type === 'number' && !declaration?.type && SIZE.test(text) ? scalarNode(text, source) : undefined;
}

/** A value from a typed file. It may change a parameter's type, but `"1024"` for a number is that number. */
export function fromTyped(node: TreeNode, expectation: Expectation): TreeNode {
  if (node.kind !== 'scalar' || node.value === null) return node;
  const type = expectedType(expectation);
  const text = textOf(node) ?? '';
  if (type === 'string' && expectation.declaration) return scalarNode(text, node.source);
  if (typeof node.value !== 'string' || type === undefined || type === 'list' || type === 'map') return node;
  // Programs that export JSON write 2 as 2.0. Over a fraction, the same text is more likely a version.
  const isWhole = expectation.current?.kind === 'scalar' && Number.isInteger(expectation.current.value);
  const plain = plainScalar(isWhole ? text.replace(/\.0+$/, '') : text);
  const isEvident = expectation.declaration?.type !== undefined || typeof plain === type;
  return (isEvident && fromText({ text, source: node.source }, expectation)) || node;
}

export function typeDiagnostic(path: ParamPath, type: ParamType, source: Source, found: string): Diagnostic {
  const [noun, example] = EXPECTED[type];
  const hint = `Write a value such as ${example}, or declare another \`type\` for the parameter.`;
  return { source, key: keyOf(path), message: `expected ${noun}, found ${found}`, hint };
}

/** How a value breaks the `type` or the `choices` of its declaration, if it does. */
export function declarationDiagnostic(node: TreeNode, { path, type, choices }: Declaration): Diagnostic | undefined {
  if (isNull(node) || isTagged(node)) return undefined;
  const isOfType = type === 'integer' ? node.kind === 'scalar' && Number.isInteger(node.value) : type === typeOf(node);
  if (type && !isOfType) return typeDiagnostic(path, type, node.source, describe(node));
  const allowed = choices?.map((choice) => textOf(choice) ?? '');
  const isAllowed = (item: TreeNode): boolean =>
    allowed?.includes(textOf(item) ?? '') ||
    (choices?.some((choice) => choice.kind === 'scalar' && item.kind === 'scalar' && choice.value === item.value) ??
      true);
  const stray = (node.kind === 'list' ? node.items : [node]).find((item) => !isAllowed(item));
  if (!stray || !allowed) return undefined;
  const message = `expected one of ${allowed.join(', ')}, found ${describe(stray)}`;
  return { source: stray.source, key: keyOf(path), message, hint: suggestionHint(textOf(stray) ?? '', allowed) };
}

function describe(node: TreeNode): string {
  return node.kind === 'scalar' ? JSON.stringify(node.value) : `a ${node.kind}`;
}

function typeOf(node: TreeNode | undefined): ParamType | undefined {
  if (!node || isNull(node)) return undefined;
  if (node.kind !== 'scalar') return isTagged(node) ? 'string' : node.kind;
  return typeof node.value as 'string' | 'number' | 'boolean';
}

// With no type to go by, only text that would print back the same, but for its case, becomes something else.
function evidentValue(text: string): string | number | boolean {
  const value = plainScalar(text);
  return value !== null && String(value) === text.toLowerCase() ? value : text;
}

function booleanOf(text: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
}

function numberOf(text: string, type: 'integer' | 'number'): number | undefined {
  const number = DECIMAL.test(text) ? Number(text) : Number.NaN;
  const isExact = type === 'integer' ? Number.isSafeInteger(number) : Math.abs(number) <= Number.MAX_SAFE_INTEGER;
  return isExact ? number : undefined;
}

function collectionOf(text: string, kind: 'list' | 'map', source: Source, current?: TreeNode): TreeNode | undefined {
  if (kind === 'list' && !text.startsWith('[')) {
    const sample = current?.kind === 'list' ? current.items[0] : undefined;
    const items = (text === '' ? [] : text.split(',')).map((item) => ({ text: item.trim(), source }));
    return listNode(
      items.map((item) => fromText(item, { current: sample }) ?? scalarNode(item.text, source)),
      source,
    );
  }
  try {
    const node = parseYaml(text, source.file);
    return node.kind === kind ? toTree(toPlain(node), source) : undefined;
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}
