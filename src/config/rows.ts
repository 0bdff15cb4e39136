import type { Source } from '../system/errors.ts';
import { childrenOf } from './edit.ts';
import { formatKeyPath } from './key-path.ts';
import { plainScalar } from './read/scalars.ts';
import { maskReferences } from './secrets.ts';
import { isTagged, type TreeNode, toPlain } from './tree.ts';

export type ConfigurationRow = { readonly key: string; readonly value: string; readonly source: Source };

/** Each single value of a tree, on one line, with its dotted key and where it was written. */
export function configurationRows(tree: TreeNode): ConfigurationRow[] {
  return leavesOf(tree, []).map(([path, node]) => ({
    key: formatKeyPath(path),
    value: oneLine(node),
    source: node.source,
  }));
}

export function leavesOf(node: TreeNode, path: readonly string[]): [path: readonly string[], node: TreeNode][] {
  const children = node.kind === 'scalar' || isTagged(node) ? [] : [...childrenOf(node)];
  return children.length === 0 ? [[path, node]] : children.flatMap(([key, child]) => leavesOf(child, [...path, key]));
}

/** Text is quoted only where it could be taken for something else. A secret shows as a mask. */
export function oneLine(node: TreeNode): string {
  const value = toPlain(node);
  const isBare = typeof value === 'string' && plainScalar(value) === value && !/^\s|\s$|\p{Cc}/u.test(value);
  return maskReferences(isBare ? value : JSON.stringify(value));
}
