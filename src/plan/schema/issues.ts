import type * as z from 'zod';
import { formatKeyPath } from '../../config/key-path.ts';
import { holdsSecret } from '../../config/secrets.ts';
import { isTagged, type MapNode, nodeAt, type TreeNode, textOf } from '../../config/tree.ts';
import type { Fault } from '../../system/errors.ts';
import { suggestionHint } from '../../system/suggest.ts';
import { expecting } from './fields.ts';

export type Issue = z.core.$ZodIssue;

/** A fault, and the path of the value in the tree that it spoils. */
type PlacedFault = { readonly fault: Fault; readonly path: readonly string[] };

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
export function describeIssue(issue: z.core.$ZodRawIssue): string {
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

export function faultsOf(issue: Issue, tree: MapNode, base: readonly string[]): PlacedFault[] {
  const below = (inner: Issue): PlacedFault[] =>
    faultsOf({ ...inner, path: [...issue.path, ...inner.path] }, tree, base);
  const path = reachedPath(tree, issue.path);
  const node = nodeAt(tree, ...path) ?? tree;
  const place = (at: readonly string[], message: string, hint = GENERAL_HINT): PlacedFault => ({
    path: at,
    fault: { source: nodeAt(tree, ...at)?.source, key: formatKeyPath([...base, ...at]), message, hint },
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
export function reachedPath(tree: TreeNode, path: readonly PropertyKey[]): string[] {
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
  return typeof node.value === 'string' ? JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text) : text;
}

function either(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} or ${words.at(-1)}` : words.join('');
}
