import { join } from 'node:path';
import { merge } from '../../config/merge.ts';
import { type Json, type MapNode, type TreeNode, toPlain, toTree } from '../../config/tree.ts';
import { ExpressionError } from '../../expressions/errors.ts';
import { createEvaluator, type Evaluator, mayHoldExpression } from '../../expressions/evaluator.ts';
import { mapIfAny } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { ANSIBLE_NAMES, ATTRIBUTES, type Cluster, type Group, renameVariables } from './cluster.ts';

const PLAYBOOK = 'playbook.yml';

/** The `ansible` section. A cluster with no group, variable or playbook has none, so nothing is written for it. */
export function translateAnsible(cluster: Cluster, lab: ForeignLab): MapNode | undefined {
  const { fields } = cluster;
  const variables = (key: Parameters<Cluster['fields']['get']>[0]): TreeNode | undefined =>
    fields.get(key) && renameVariables(fields.map(key, 'any').node, ANSIBLE_NAMES);
  const [context, alias] = [variables('ansible_context_vars'), variables('context_vars')];
  const dir = fields.text('ansible_playbook_path') ?? 'provisioning';
  const groups = groupNames(cluster);
  const section = mapIfAny(
    {
      playbook: lab.has(join(dir, PLAYBOOK)) ? PLAYBOOK : undefined,
      groups: groups.length > 0 ? { 'all_groups:children': groups } : undefined,
      context_vars: alias ? merge(context, alias) : context,
      group_vars: variables('ansible_group_vars'),
      host_vars: variables('ansible_host_vars'),
    },
    fields.source,
  );
  const placed = toTree(section ? lab.place(dir, 'asset') : dir, fields.sourceOf('ansible_playbook_path'));
  return section && toTree({ dir: placed, ...Object.fromEntries(section.entries) }, fields.source);
}

// `all_groups` lists every group by name, and generators may make those names.
function groupNames(cluster: Cluster): string[] {
  const evaluator = createEvaluator();
  const names = cluster.groups.flatMap((group) => {
    const written = toPlain(group.fields.get('ansible_groups') ?? toTree([], group.fields.source));
    const nodes = Array.from({ length: group.instances }, (_, index) => index);
    const isGenerated = mayHoldExpression(JSON.stringify(written));
    return nodes.flatMap((index) => (isGenerated ? generatedGroups(cluster, group, index, evaluator) : written));
  });
  return [...new Set(names.map(String))].filter((name) => name !== 'all' && name !== 'all_groups');
}

function generatedGroups(cluster: Cluster, group: Group, index: number, evaluator: Evaluator): Json {
  const seen: Record<string, Json> = {
    ...cluster.variables,
    cluster_name: cluster.name,
    group_name: group.name,
    group_index: group.index,
    node_index: index,
  };
  const render = (value: Json): Json =>
    Array.isArray(value) ? value.map(render) : typeof value === 'string' ? evaluator.evaluate(value, seen) : value;
  const fallback = (key: string): Json => {
    if (key === 'fqdn') return [seen.hostname, seen.cluster_domain].filter(Boolean).join('.');
    return key === 'hostname' ? (seen.boxname ?? '') : [];
  };
  try {
    for (const key of ATTRIBUTES) {
      const written = group.fields.get(key);
      seen[key] = written ? render(toPlain(written)) : fallback(key);
    }
  } catch (error) {
    // The same generator fails again when the machine is resolved, and is reported there with its line.
    if (!(error instanceof ExpressionError)) throw error;
  }
  return seen.ansible_groups ?? [];
}
