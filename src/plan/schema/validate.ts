import * as z from 'zod';
import type { Findings } from '../../config/findings.ts';
import { plainScalar } from '../../config/read/syntax.ts';
import { holdsSecret } from '../../config/secrets.ts';
import {
  expressionOf,
  formatKeyPath,
  isNull,
  isTagged,
  type MapNode,
  nodeAt,
  relocate,
  replaceAt,
  scalarNode,
  type TreeNode,
  textOf,
  toPlain,
} from '../../config/tree.ts';
import type { Diagnostic } from '../../system/errors.ts';
import { MASK, replaceUrlPasswords } from '../../system/mask.ts';
import { suggestionHint } from '../../system/matching.ts';
import { expecting } from './fields.ts';

export type Validated<T> = {
  /** Without the parts that were refused, so that later checks still run on the rest. */
  readonly value: T;
  /** The tree that gave `value`. */
  readonly accepted: MapNode;
  /** The whole tree, with scalars as their keys need them. */
  readonly retyped: MapNode;
};

type Repair = { readonly path: readonly string[]; readonly node: TreeNode | undefined };

/**
 * Checks a map against a schema whose keys are all optional, and reports each mistake under `key`. A key that needs text
 * takes a scalar's source text, one that needs a number or a boolean takes it from text, and a null counts as absent.
 */
export function validate<Schema extends z.ZodObject>(
  schema: Schema,
  tree: MapNode,
  key: readonly string[],
  findings: Findings,
): Validated<z.output<Schema>> {
  const repaired = new Set<string>();
  let accepted = tree;
  let retyped = tree;
  let isReported = false;
  for (;;) {
    const known = [...accepted.entries].filter(([name]) => Object.hasOwn(schema.shape, name));
    const input = Object.fromEntries(known.map(([name, node]) => [name, toPlain(node)]));
    const part = narrowed(schema, Object.keys(input));
    const { success, data } = part.safeParse(input);
    if (success) return { value: data, accepted, retyped };
    // Asked again, since zod is slower when it is given options.
    const issues = part.safeParse(input, { error: describeIssue }).error?.issues ?? [];

    const repairs = issues.flatMap((issue) => repairsFor(issue, [], accepted));
    const untried = repairs.filter(({ path }) => repaired.size < repaired.add(path.join('\0')).size);
    for (const { path, node } of untried) {
      accepted = replaceAt(accepted, path, node);
      if (node && !isReported) retyped = replaceAt(retyped, path, node);
    }
    if (untried.length > 0) continue;

    const diagnostics = issues.flatMap((issue) => diagnosticsOf(issue, accepted, key));
    const fresh = diagnostics.filter(
      ({ diagnostic }) => !isReported && !(diagnostic.source && findings.hasErrorAt(diagnostic.source)),
    );
    for (const { diagnostic } of fresh) findings.error(diagnostic);
    isReported = true;
    accepted = withoutRefused(
      accepted,
      diagnostics.map(({ path }) => path),
    );
  }
}

const narrowedSchemas = new WeakMap<z.ZodObject, Map<string, z.ZodObject>>();

// An absent key costs zod as much as a given one, and a machine has few of its many.
function narrowed<Schema extends z.ZodObject>(schema: Schema, keys: readonly string[]): Schema {
  const byKeys = narrowedSchemas.get(schema) ?? new Map<string, z.ZodObject>();
  const part =
    byKeys.get(`${keys}`) ??
    z.object(Object.fromEntries(Object.entries(schema.shape).filter(([key]) => keys.includes(key))));
  narrowedSchemas.set(schema, byKeys.set(`${keys}`, part));
  return part as Schema;
}

function repairsFor(issue: Issue, above: readonly PropertyKey[], tree: MapNode): Repair[] {
  const full = [...above, ...issue.path];
  const path = reachedPath(tree, full);
  const node = nodeAt(tree, ...path);
  if (isNull(node)) return nodeAt(tree, ...path.slice(0, -1))?.kind === 'map' ? [{ path, node: undefined }] : [];
  if (issue.code === 'invalid_union') {
    const byBranch = issue.errors.map((branch) => branch.flatMap((inner) => repairsFor(inner, full, tree)));
    return byBranch.find((repairs) => repairs.length > 0) ?? [];
  }
  if (issue.code !== 'invalid_type' || node?.kind !== 'scalar') return [];
  const text = textOf(node) ?? '';
  const value = issue.expected === 'string' ? text : plainScalar(text.trim());
  if (typeof value !== issue.expected) return [];
  return [{ path, node: relocate(scalarNode(value, node.source, expressionOf(node)), { overrode: node.overrode }) }];
}

// A list item goes as a whole, and later items go first so that the indexes of the others hold.
function withoutRefused(tree: MapNode, paths: readonly (readonly string[])[]): MapNode {
  const cuts = paths.map((path) => {
    const list = path.findIndex((_, depth) => nodeAt(tree, ...path.slice(0, depth))?.kind === 'list');
    return list === -1 ? path : path.slice(0, list + 1);
  });
  const distinct = [...new Map(cuts.map((path) => [path.join('\0'), path])).values()];
  const ordered = distinct.sort((a, b) => (Number(b.at(-1)) || 0) - (Number(a.at(-1)) || 0));
  return ordered.reduce((rest, path) => replaceAt(rest, path, undefined), tree);
}

type Issue = z.core.$ZodIssue;

/** A diagnostic, and the path of the value in the tree that it spoils. */
type Placed = { readonly diagnostic: Diagnostic; readonly path: readonly string[] };

const MAP = ['a map', 'Write `key: value` lines under it, indented and with no dash.'] as const;
const TYPES: Readonly<Record<string, readonly [what: string, hint: string]>> = {
  string: ['text', 'Write one value, in quotes if it has ": " or begins with a bracket.'],
  number: ['a number', 'Write it in digits.'],
  int: ['a whole number', 'Write it in digits.'],
  boolean: ['true or false', 'Write true, false, yes, no, on or off.'],
  array: ['a list', 'Write [a, b], or one "- " line for each item.'],
  object: MAP,
  record: MAP,
};
const GENERAL_HINT = 'docs/configuration.md describes each key.';

/** The message of an issue whose schema has none. */
function describeIssue(issue: z.core.$ZodRawIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return expecting(...(TYPES[issue.expected] ?? [issue.expected, GENERAL_HINT]));
    case 'invalid_value':
      return expecting(either(issue.values.map(String)), suggestionHint(String(issue.input), issue.values.map(String)));
    case 'invalid_union': {
      const kinds = issue.errors.flat().map(({ message }) => message.replace(/^expected |\n.*/g, ''));
      return `expected ${either([...new Set(kinds)])}`;
    }
    case 'too_small':
      return `expected at least ${issue.minimum}`;
    case 'too_big':
      return `expected at most ${issue.maximum}`;
    case 'unrecognized_keys':
      // The finished issue no longer has its schema, so the known keys travel in the message.
      return Object.keys((issue.inst as z.ZodObject).shape).join(' ');
    default:
      return 'expected another kind of value';
  }
}

function diagnosticsOf(issue: Issue, tree: MapNode, base: readonly string[]): Placed[] {
  const below = (inner: Issue): Placed[] =>
    diagnosticsOf({ ...inner, path: [...issue.path, ...inner.path] }, tree, base);
  const path = reachedPath(tree, issue.path);
  const node = nodeAt(tree, ...path) ?? tree;
  const place = (at: readonly string[], message: string, hint = GENERAL_HINT): Placed => ({
    path: at,
    diagnostic: { source: nodeAt(tree, ...at)?.source, key: formatKeyPath([...base, ...at]), message, hint },
  });

  if (issue.code === 'unrecognized_keys') {
    const known = issue.message.split(' ');
    return issue.keys.map((key) =>
      place(reachedPath(tree, [...issue.path, key]), `unknown key "${key}"`, suggestionHint(key, known)),
    );
  }
  // A branch that accepted the kind of value says more than the union can.
  const closest = issue.code === 'invalid_union' && issue.errors.find((branch) => !branch.every(isWrongKind));
  if (closest) return closest.flatMap(below);

  const [expected = '', hint] = ((issue.code === 'invalid_key' && issue.issues[0]) || issue).message.split('\n');
  const last = issue.path.at(-1);
  if (issue.code === 'invalid_key') return [place(path, `${expected}, found ${JSON.stringify(last)}`, hint)];
  const missing = issue.path.findLast((step) => typeof step === 'string');
  if (
    node.kind === 'map' &&
    !isTagged(node) &&
    missing !== undefined &&
    missing !== path.findLast((step) => !/^\d+$/.test(step))
  ) {
    return [place(path, `${expected} for "${missing}", which is missing`, `Add \`${missing}:\` to it.`)];
  }
  return [place(path, expected.startsWith('expected') ? `${expected}, found ${describe(node)}` : expected, hint)];
}

/** As much of a schema's path as the tree has. The schema may have wrapped a lone item in a list or a map. */
function reachedPath(tree: TreeNode, path: readonly PropertyKey[]): string[] {
  const reached: string[] = [];
  let node = tree;
  for (const step of path) {
    const child = nodeAt(node, String(step));
    if (!child && typeof step === 'number') continue;
    if (!child) break;
    reached.push(String(step));
    node = child;
  }
  return reached;
}

function isWrongKind({ code, path }: Issue): boolean {
  return path.length === 0 && (code === 'invalid_type' || code === 'invalid_union');
}

function describe(node: TreeNode): string {
  if (isTagged(node)) return 'a value that only Ansible can read';
  if (node.kind !== 'scalar') return `a ${node.kind}`;
  const text = textOf(node);
  if (text === undefined) return 'nothing';
  if (holdsSecret(text)) return 'a secret';
  const shown = replaceUrlPasswords(text, () => MASK);
  return typeof node.value === 'string' ? JSON.stringify(shown.length > 60 ? `${shown.slice(0, 60)}…` : shown) : text;
}

function either(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} or ${words.at(-1)}` : words.join('');
}
