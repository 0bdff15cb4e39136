import { closestWord } from '../../../system/suggest.ts';
import type { Findings } from '../../findings.ts';
import { LIMITS } from '../../limits.ts';
import { override } from '../../merge.ts';
import { isNull, type MapNode, mapNode, type TreeNode, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { ATTRIBUTES } from './generators.ts';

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

function warnIfSetting(name: string, value: TreeNode, key: string, findings: Findings): void {
  const meant = name.length > 4 ? closestWord(name, CLUSTER_KEYS) : undefined;
  if (meant === undefined && (value.kind === 'map' || isNull(value))) return;
  const hint = meant ? `Did you mean "${meant}"?` : `A cluster's own keys are ${CLUSTER_KEYS.join(', ')}.`;
  findings.warn({ source: value.source, key, message: 'is not a key of the cluster, so it makes a machine', hint });
}
