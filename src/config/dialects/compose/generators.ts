import { mapChildren } from '../../edit.ts';
import { applyEdits, parseTemplate } from '../../expressions/template.ts';
import { isTagged, relocate, scalarNode, type TreeNode } from '../../tree.ts';

/** A node's attributes, in the order in which vagrant-compose computes them. */
export const ATTRIBUTES = [
  'box',
  'boxname',
  'hostname',
  'aliases',
  'fqdn',
  'ip',
  'cpus',
  'memory',
  'ansible_groups',
  'attributes',
] as const;

/** The cluster's values that generators see. Natively they are parameters. */
export const CLUSTER_VARIABLES = ['cluster_node_prefix', 'cluster_domain'] as const;

export const NODE_NAMES: ReadonlyMap<string, string> = new Map([
  ...ATTRIBUTES.map((name) => [name, `node.${name === 'boxname' ? 'name' : name}`] as const),
  ...CLUSTER_VARIABLES.map((name) => [name, `params.${name}`] as const),
]);

export const ANSIBLE_NAMES: ReadonlyMap<string, string> = new Map([['context_vars', 'context']]);

/** Gives the variables in a value's generators their native names. `used` collects those that were met. */
export function renameVariables(node: TreeNode, names: ReadonlyMap<string, string>, used?: Set<string>): TreeNode {
  if (isTagged(node)) return node;
  if (node.kind !== 'scalar') return mapChildren(node, (child) => renameVariables(child, names, used));
  if (typeof node.value !== 'string') return node;
  const edits = parseTemplate(node.value).references.flatMap(({ path: [name], start }) => {
    const text = names.get(name);
    if (text !== undefined) used?.add(name);
    return text === undefined ? [] : [{ start, end: start + name.length, text }];
  });
  return edits.length === 0 ? node : withValue(node, applyEdits(node.value, edits));
}

/** vagrant-compose casts `cpus` and `memory` to integers, where ephman would refuse a fraction. */
export function asInteger(node: TreeNode): TreeNode {
  if (node.kind !== 'scalar') return node;
  if (/^\d+\.\d+$/.test(String(node.value))) return withValue(node, Math.trunc(Number(node.value)));
  const expression = /^\{\{((?:(?!\}\}).)*)\}\}$/s.exec(String(node.value))?.[1];
  return expression && /\/|\d\.\d/.test(expression) ? withValue(node, `{{ (${expression.trim()}) | int }}`) : node;
}

function withValue({ source, overrode }: TreeNode, value: string | number): TreeNode {
  return relocate(scalarNode(value, source), { overrode });
}
