import { isNull, isTagged, listNode, type MapNode, mapNode, relocate, type TreeNode } from './tree.ts';

/** How a later list meets an earlier one. `union` keeps the order and drops repeats. */
export type ListRule = 'union' | 'concat' | 'replace';

/** Maps merge by key, lists by `lists`, a later null keeps the earlier value, and otherwise the later value wins. */
export function merge(earlier: MapNode, later: MapNode, lists?: ListRule): MapNode;
export function merge(earlier: TreeNode | undefined, later: TreeNode, lists?: ListRule): TreeNode;
export function merge(earlier: TreeNode | undefined, later: TreeNode, lists: ListRule = 'union'): TreeNode {
  if (earlier === undefined || isNull(earlier)) return later;
  if (isNull(later)) return earlier;
  if (earlier.kind === 'map' && later.kind === 'map' && !isTagged(earlier) && !isTagged(later)) {
    const entries = new Map(earlier.entries);
    for (const [key, value] of later.entries) entries.set(key, merge(entries.get(key), value, lists));
    return mapNode(entries, later.source);
  }
  if (earlier.kind === 'list' && later.kind === 'list' && lists !== 'replace') {
    const items = [...earlier.items, ...later.items];
    return listNode(lists === 'union' ? withoutRepeats(items) : items, later.source);
  }
  return override(earlier, later);
}

/** `later`, remembering that it replaced `earlier`. */
export function override(earlier: TreeNode, later: TreeNode): TreeNode {
  return relocate(later, { overrode: later.overrode ? override(earlier, later.overrode) : earlier });
}

/** Equal for equal values, whatever the order of their keys. */
export function fingerprint(node: TreeNode): string {
  if (node.kind === 'scalar') return JSON.stringify(node.value);
  if (node.kind === 'list') return `[${node.items.map(fingerprint)}]`;
  return `{${Array.from(node.entries, ([key, value]) => `${JSON.stringify(key)}:${fingerprint(value)}`).sort()}}`;
}

function withoutRepeats(items: readonly TreeNode[]): TreeNode[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(fingerprint(item)).size);
}
