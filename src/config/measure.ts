import type { TreeNode } from './tree.ts';

type Measure = { readonly nodes: number; readonly depth: number };

const SCALAR: Measure = { nodes: 1, depth: 0 };
const known = new WeakMap<object, Measure>();

/** The size of a tree with each shared part counted wherever it stands, but visited only once. */
export function measure(node: TreeNode): Measure {
  if (node.kind === 'scalar') return SCALAR;
  const children = node.kind === 'list' ? node.items : node.entries;
  const cached = known.get(children);
  if (cached) return cached;
  const total = { nodes: 1, depth: 1 };
  for (const child of children.values()) {
    const { nodes, depth } = measure(child);
    total.nodes += nodes;
    total.depth = Math.max(total.depth, depth + 1);
  }
  known.set(children, total);
  return total;
}
