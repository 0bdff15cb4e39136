import { plainScalar } from './read/syntax.ts';
import { maskReferences } from './secrets.ts';
import { childrenOf, isTagged, type TreeNode, toPlain } from './tree.ts';

/** Each single value of a tree, with its path. */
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
