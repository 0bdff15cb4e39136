import type { Findings } from './findings.ts';
import { formatKeyPath, listNode, mapChildren, relocate, type TreeNode, type TreePath } from './tree.ts';

export const LIST_ITEM = '_listitem_';

/** The keys of a map that name list items. */
export function listItemKeys(node: TreeNode | undefined): string[] {
  return node?.kind === 'map' ? [...node.entries.keys()].filter((key) => key.startsWith(LIST_ITEM)) : [];
}

/** Turns each map that has `_listitem_` keys into the list of their values, at any depth. */
export function convertListItems(node: TreeNode, path: TreePath, findings: Findings): TreeNode {
  if (node.kind === 'scalar') return node;
  const converted = mapChildren(node, (child, key) => convertListItems(child, [...path, key], findings));
  if (converted.kind !== 'map' || listItemKeys(converted).length === 0) return converted;
  const entries = [...converted.entries];
  const dropped = entries.filter(([key]) => !key.startsWith(LIST_ITEM));
  if (dropped[0]) {
    findings.warn({
      source: dropped[0][1].source,
      key: formatKeyPath(path),
      message: `plain keys beside ${LIST_ITEM} keys are dropped: ${dropped.map(([key]) => key).join(', ')}`,
      hint: `Indent them under one of the ${LIST_ITEM} keys.`,
    });
  }
  const items = entries.filter(([key]) => key.startsWith(LIST_ITEM)).map(([, item]) => item);
  return relocate(listNode(items, node.source), { overrode: node.overrode });
}

/** The items of a key that takes a list, a `_listitem_` map or one item alone. */
export function itemsOf(node: TreeNode | undefined): readonly TreeNode[] {
  if (node === undefined) return [];
  if (node.kind === 'list') return node.items;
  if (node.kind === 'scalar') return node.value === null ? [] : [node];
  const named = listItemKeys(node).flatMap((key) => node.entries.get(key) ?? []);
  return named.length > 0 || node.entries.size === 0 ? named : [node];
}
