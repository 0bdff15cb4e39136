import { mapChildren } from '../edit.ts';
import { isTagged, type TreeNode, toTree } from '../tree.ts';

// Braces in these mean something to Ansible, or belong to a secret that is never evaluated.
const KEPT_KEYS = new Set(['extra_vars', 'params']);

/** Marks text that looks like an expression as plain text, for tools that have none: `echo '{{ env }}'`. */
export function asLiteral<Node extends TreeNode>(node: Node): Node;
export function asLiteral(node: TreeNode): TreeNode {
  if (isTagged(node)) return node;
  if (node.kind !== 'scalar') return mapChildren(node, (child, key) => (KEPT_KEYS.has(key) ? child : asLiteral(child)));
  const hasBraces = typeof node.value === 'string' && /\{[{%]/.test(node.value);
  return hasBraces ? toTree({ __ansible_unsafe: node }, node.source) : node;
}
