import { type ListNode, listNode, type MapNode, mapNode, relocate, type TreeNode, type TreePath } from './tree.ts';

type Change = (child: TreeNode, key: string) => TreeNode | undefined;

/** A list or map with each child changed, or left out for undefined. It is the same node if nothing changed. */
export function mapChildren<T extends TreeNode>(node: T, change: Change): T {
  if (node.kind === 'scalar') return node;
  const children = new Map<string, TreeNode>();
  let isChanged = false;
  const visit = (child: TreeNode, key: string | number): void => {
    const changed = change(child, String(key));
    isChanged ||= changed !== child;
    if (changed) children.set(String(key), changed);
  };
  if (node.kind === 'map') node.entries.forEach(visit);
  else node.items.forEach(visit);
  if (!isChanged) return node;
  const { source, overrode, written } = node;
  const copy = node.kind === 'map' ? mapNode(children, source) : listNode([...children.values()], source);
  return (overrode || written ? relocate(copy, { overrode, written }) : copy) as T;
}

/** A tree with the value at an existing `path` replaced, or removed for undefined. */
export function replaceAt<T extends TreeNode>(node: T, [first, ...rest]: TreePath, value: TreeNode | undefined): T {
  return mapChildren(node, (child, key) => {
    if (key !== String(first)) return child;
    return rest.length > 0 ? replaceAt(child, rest, value) : value;
  });
}

export function withEntries(node: MapNode, entries: Iterable<readonly [string, TreeNode]>): MapNode {
  return mapNode([...node.entries, ...entries], node.source);
}

export function withoutKeys(node: MapNode, ...keys: readonly string[]): MapNode {
  return mapChildren(node, (child, key) => (keys.includes(key) ? undefined : child));
}

export function onlyKeys(node: MapNode, keys: readonly string[]): MapNode {
  const kept = new Set(keys);
  return mapChildren(node, (child, key) => (kept.has(key) ? child : undefined));
}

/** A map's entries, or a list's items by index. */
export function childrenOf(node: MapNode | ListNode): Iterable<readonly [string, TreeNode]> {
  return node.kind === 'map' ? node.entries : node.items.map((item, index) => [String(index), item] as const);
}
