import { isTagged, type MapNode, mapNode, type TreeNode } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';

export type ParamPath = readonly string[];
export type ParamEntry = readonly [path: ParamPath, node: TreeNode];

export const VARIABLE_PREFIX = 'EPHMAN_PARAM_';

/** The environment variable that sets a parameter, and that steps read it from. */
export function variableOf(path: ParamPath): string {
  return VARIABLE_PREFIX + path.map((key) => key.toUpperCase().replace(/\W/g, '_')).join('__');
}

/** Whether a node holds further parameters, rather than being a value. */
export function isBranch(node: TreeNode | undefined): node is MapNode {
  return node?.kind === 'map' && !isTagged(node);
}

/** Every parameter under a tree, each map before what it holds. */
export function entriesOf(tree: MapNode, above: ParamPath = []): ParamEntry[] {
  return [...tree.entries].flatMap(([key, node]): ParamEntry[] => {
    const path = [...above, key];
    return [[path, node], ...(isBranch(node) ? entriesOf(node, path) : [])];
  });
}

export function leavesOf(tree: MapNode): ParamEntry[] {
  return entriesOf(tree).filter(([, node]) => !isBranch(node));
}

/** The tree that has these values. Where two meet, the later stands. */
export function treeOf(entries: readonly ParamEntry[], source: Source): MapNode {
  const byKey = new Map<string, { own?: TreeNode; below: ParamEntry[] }>();
  for (const [[key = '', ...rest], node] of entries) {
    if (rest.length === 0) byKey.set(key, { own: node, below: [] });
    else if (byKey.has(key)) byKey.get(key)?.below.push([rest, node]);
    else byKey.set(key, { below: [[rest, node]] });
  }
  const children = Array.from(byKey, ([key, { own, below }]): [string, TreeNode] => {
    if (own && below.length === 0) return [key, own];
    const held = isBranch(own) ? Array.from(own.entries, ([name, node]): ParamEntry => [[name], node]) : [];
    return [key, treeOf([...held, ...below], below[0]?.[1].source ?? source)];
  });
  return mapNode(children, source);
}

/** A tree with another value at `path`, or with none: a map that this leaves empty goes too. */
export function withValueAt(tree: MapNode, [key = '', ...rest]: ParamPath, node: TreeNode | undefined): MapNode {
  const entries = new Map(tree.entries);
  const child = entries.get(key);
  if (rest.length > 0 && !node && !isBranch(child)) return tree;
  const parent = isBranch(child) ? child : mapNode([], node?.source ?? tree.source);
  const replaced = rest.length === 0 ? node : withValueAt(parent, rest, node);
  if (replaced && (node || !isBranch(replaced) || replaced.entries.size > 0)) entries.set(key, replaced);
  else entries.delete(key);
  return mapNode(entries, tree.source);
}
