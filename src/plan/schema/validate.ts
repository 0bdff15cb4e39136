import type * as z from 'zod';
import { replaceAt } from '../../config/edit.ts';
import type { Findings } from '../../config/findings.ts';
import { plainScalar } from '../../config/read/scalars.ts';
import {
  expressionOf,
  isNull,
  type MapNode,
  nodeAt,
  relocate,
  scalarNode,
  type TreeNode,
  textOf,
  toPlain,
} from '../../config/tree.ts';
import { describeIssue, faultsOf, type Issue, reachedPath } from './issues.ts';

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
 * Checks a map against a schema whose keys are all optional, and reports each fault under `key`. A key that needs text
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
    const { data, error } = schema.safeParse(input, { error: describeIssue });
    if (!error) return { value: data, accepted, retyped };

    const repairs = error.issues.flatMap((issue) => repairsFor(issue, [], accepted));
    const untried = repairs.filter(({ path }) => repaired.size < repaired.add(path.join('\0')).size);
    for (const { path, node } of untried) {
      accepted = replaceAt(accepted, path, node);
      if (node && !isReported) retyped = replaceAt(retyped, path, node);
    }
    if (untried.length > 0) continue;

    const faults = error.issues.flatMap((issue) => faultsOf(issue, accepted, key));
    const fresh = faults.filter(({ fault }) => !isReported && !(fault.source && findings.hasErrorAt(fault.source)));
    for (const { fault } of fresh) findings.error(fault);
    isReported = true;
    accepted = withoutRefused(
      accepted,
      faults.map(({ path }) => path),
    );
  }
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
