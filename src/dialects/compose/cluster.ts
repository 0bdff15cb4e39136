import type { Findings } from '../../config/findings.ts';
import { LIMITS } from '../../config/limits.ts';
import { override } from '../../config/merge.ts';
import {
  isNull,
  isTagged,
  type MapNode,
  mapChildren,
  mapNode,
  relocate,
  scalarNode,
  type TreeNode,
  toTree,
} from '../../config/tree.ts';
import { applyEdits, parseTemplate } from '../../expressions/template.ts';
import { closestWord } from '../../system/matching.ts';
import { Fields } from '../fields.ts';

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

const CLUSTER_KEYS = [
  'name',
  'box',
  'domain',
  'node_prefix',
  'ansible_playbook_path',
  'ansible_context_vars',
  'context_vars',
  'ansible_group_vars',
  'ansible_host_vars',
] as const;
const GROUP_KEYS = ['instances', ...ATTRIBUTES] as const;

export type Group = {
  readonly name: string;
  readonly index: number;
  readonly instances: number;
  /** Its keys as written, with the defaults that ephman does not share. */
  readonly fields: Fields<(typeof GROUP_KEYS)[number]>;
};

export type Cluster = {
  readonly name: string;
  readonly fields: Fields<(typeof CLUSTER_KEYS)[number]>;
  /** What generators see as `cluster_node_prefix` and `cluster_domain`. */
  readonly variables: { readonly cluster_node_prefix: string; readonly cluster_domain: string };
  /** In file order. */
  readonly groups: readonly Group[];
};

/** The cluster's values that generators see. Natively they are parameters. */
export const CLUSTER_VARIABLES = ['cluster_node_prefix', 'cluster_domain'] as const;

export const NODE_NAMES: ReadonlyMap<string, string> = new Map([
  ...ATTRIBUTES.map((name) => [name, `node.${name === 'boxname' ? 'name' : name}`] as const),
  ...CLUSTER_VARIABLES.map((name) => [name, `params.${name}`] as const),
]);

export const ANSIBLE_NAMES: ReadonlyMap<string, string> = new Map([['context_vars', 'context']]);

/** Reads the document's one cluster. Every key of it that is not a setting is a group of nodes. */
export function readCluster(root: MapNode, findings: Findings): Cluster {
  const [[key, node] = ['', root]] = root.entries;
  const fields: Cluster['fields'] = new Fields(node, key, 'any', findings);
  const hasDomain = fields.node.entries.has('domain');
  if (hasDomain && !fields.get('domain')) fields.mismatch('domain', "a domain, or '' for none");
  const variables = {
    cluster_node_prefix: fields.text('node_prefix') ?? '',
    cluster_domain: hasDomain ? (fields.text('domain') ?? '') : 'vagrant',
  };
  const box = toTree(fields.text('box') ?? 'ubuntu/trusty64', fields.sourceOf('box'));
  const entries = [...fields.node.entries].filter(([name]) => !CLUSTER_KEYS.some((known) => known === name));
  const groups = entries.map(([name, value], index): Group => {
    const path = fields.pathTo(name);
    warnIfSetting(name, value, path, findings);
    const defaults = {
      box,
      boxname: [variables.cluster_node_prefix, `${name}{{ node_index + 1 }}`].filter(Boolean).join('-'),
      ip: `172.31.${index}.{{ 101 + node_index }}`,
      cpus: 1,
      memory: 256,
    };
    const keys = new Map(toTree(defaults, value.source).entries);
    for (const [own, given] of value.kind === 'map' ? value.entries : []) {
      if (!isNull(given)) keys.set(own, own === 'box' && fields.get('box') ? override(box, given) : given);
    }
    const group = new Fields(mapNode(keys, value.source), path, GROUP_KEYS, findings);
    const instances = group.count('instances') ?? 1;
    if (instances > LIMITS.machines) group.mismatch('instances', `a number up to ${LIMITS.machines}`);
    return { name, index, instances, fields: group };
  });
  findings.throwIfAny();
  return { name: fields.text('name') ?? key, fields, variables, groups };
}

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

function warnIfSetting(name: string, value: TreeNode, key: string, findings: Findings): void {
  const meant = name.length > 4 ? closestWord(name, CLUSTER_KEYS) : undefined;
  if (meant === undefined && (value.kind === 'map' || isNull(value))) return;
  const hint = meant ? `Did you mean "${meant}"?` : `A cluster's own keys are ${CLUSTER_KEYS.join(', ')}.`;
  findings.warn({ source: value.source, key, message: 'is not a key of the cluster, so it makes a machine', hint });
}

function withValue({ source, overrode }: TreeNode, value: string | number): TreeNode {
  return relocate(scalarNode(value, source), { overrode });
}
