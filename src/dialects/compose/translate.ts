import { basename } from 'node:path';
import { type MapNode, mapNode, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import { mayHoldExpression } from '../../expressions/evaluator.ts';
import { mapIfAny } from '../fields.ts';
import type { DialectOptions, ForeignLab, Translated } from '../lab.ts';
import { translateAnsible } from './ansible.ts';
import {
  ATTRIBUTES,
  asInteger,
  CLUSTER_VARIABLES,
  type Cluster,
  type Group,
  NODE_NAMES,
  readCluster,
  renameVariables,
} from './cluster.ts';

/** Translates a vagrant-compose cluster. Its generators become native expressions, and are not computed here. */
export function translateCompose(root: MapNode, lab: ForeignLab, { file }: DialectOptions): Translated {
  const cluster = readCluster(root, lab.findings);
  const { source } = cluster.fields;
  if (/^vagrant\./i.test(basename(file)) && cluster.groups.length === cluster.fields.node.entries.size) {
    const message = 'is the only key, so the file is read as a vagrant-compose cluster';
    lab.findings.warn({ source, key: cluster.name, message, hint: "In ephman's own format, this key is `machines`." });
  }
  const used = new Set<string>();
  const machines = mapNode(
    cluster.groups.map((group) => [group.name, machineOf(group, cluster, used)] as const),
    source,
  );
  const params = CLUSTER_VARIABLES.filter((name) => used.has(name)).map((name) => [name, cluster.variables[name]]);
  const domain = cluster.variables.cluster_domain;
  const document = {
    params: mapIfAny(Object.fromEntries(params), source),
    domain: domain ? toTree(domain, cluster.fields.sourceOf('domain')) : undefined,
    clusters: mapNode([[cluster.name, toTree({ machines }, source)]], source),
    ansible: translateAnsible(cluster, lab),
  };
  return { tree: toTree(document, root.source) };
}

function machineOf(group: Group, cluster: Cluster, used: Set<string>): MapNode {
  const { fields } = group;
  const generators = ATTRIBUTES.map((key) => {
    const written = fields.get(key);
    return [key, written && renameVariables(written, NODE_NAMES, used)] as const;
  });
  const { boxname, aliases, cpus, memory, ...same } = Object.fromEntries(generators);
  const keys = {
    instances: toTree(group.instances, fields.sourceOf('instances')),
    machine_name: boxname,
    ...same,
    netmask: sharesWideNetwork(group, cluster) ? '255.255.0.0' : undefined,
    aliases: aliases && splitAtCommas(aliases),
    cpus: cpus && asInteger(cpus),
    memory: memory && asInteger(memory),
  };
  return toTree(keys, fields.source);
}

// Under Vagrant the host routes between the groups' /24 networks. Here they reach each other by sharing a /16.
function sharesWideNetwork(group: Group, { groups }: Cluster): boolean {
  const octetsOf = ({ fields }: Group): string[] =>
    /^(\d+\.\d+)\.(\d+\.)?/.exec(textOf(fields.get('ip')) ?? '')?.slice(1) ?? [];
  const [start] = octetsOf(group);
  const thirds = groups.map(octetsOf).flatMap(([other, third]) => (other === start ? [third] : []));
  return start !== undefined && thirds.some((third) => third === undefined || third !== thirds[0]);
}

// Older releases of vagrant-compose took aliases as one text.
function splitAtCommas(aliases: TreeNode): TreeNode {
  const text = textOf(aliases);
  if (text === undefined || mayHoldExpression(text)) return aliases;
  return toTree(text.split(/\s*,\s*/).filter(Boolean), aliases.source);
}
