import { mapChildren, withEntries } from '../../config/edit.ts';
import { TreeEvaluator } from '../../config/expressions/tree-evaluator.ts';
import { LazyValue, type Variables } from '../../config/expressions/variables.ts';
import { formatKeyPath } from '../../config/key-path.ts';
import { override } from '../../config/merge.ts';
import { type Json, type JsonMap, type MapNode, nodeAt, type TreeNode, toPlain } from '../../config/tree.ts';
import { closestWord } from '../../system/suggest.ts';
import type { PlanContext } from '../context.ts';
import type { MachineDraft } from '../machine.ts';
import { groupIn, type Inventory } from './groups.ts';

export const COMPUTED_SECTIONS = ['context_vars', 'group_vars', 'host_vars'];

type Computed = {
  /** The `ansible` section with `context_vars` and `group_vars` evaluated. */
  readonly section: MapNode;
  /** A machine's keys, with its `host_vars` over them. */
  readonly withHostVars: (machine: MachineDraft) => MapNode;
};

/** Computes `context_vars`, then `group_vars` (added to `inventory`), then `host_vars`. An empty group is skipped. */
export function computeVariables(
  ansible: MapNode,
  machines: readonly MachineDraft[],
  { groups, groupsOf }: Inventory,
  planContext: PlanContext,
): Computed {
  let context: JsonMap = {};
  const members = new Map<string, MachineDraft[]>([['all', [...machines]]]);
  for (const name of groups.keys()) if (name !== 'all') members.set(name, []);
  for (const machine of machines)
    for (const name of groupsOf.get(machine.plan.name) ?? []) members.get(name)?.push(machine);
  warnOfMisspeltGroups(ansible, [...members.keys()], planContext);

  const evaluate = (section: string, key: string, own: Variables): MapNode | undefined => {
    const tree = nodeAt(ansible, section, key);
    if (tree?.kind !== 'map') return undefined;
    const variables = { ...planContext.variables, context, context_vars: context, ...own };
    const scope = () => ({ variables, reader: 'ansible' as const });
    return new TreeEvaluator(tree, ['ansible', section, key], scope, planContext).at() as MapNode;
  };
  const byGroup = (section: string, use: (group: string, values: JsonMap) => void): [string, TreeNode][] => {
    const tree = nodeAt(ansible, section);
    const each = (_: TreeNode, key: string): MapNode | undefined => {
      const group = key.replace(/:children$/, '');
      const nodes = members.get(group) ?? [];
      const values = nodes.length > 0 ? evaluate(section, key, { nodes: nodeList(nodes) }) : undefined;
      if (values) use(group, toPlain(values));
      return values;
    };
    return tree ? [[section, mapChildren(tree, each)]] : [];
  };
  const section = withEntries(ansible, [
    ...byGroup('context_vars', (_, values) => {
      context = { ...context, ...values };
    }),
    ...byGroup('group_vars', (name, values) => {
      const group = groupIn(groups, name);
      group.vars = { ...group.vars, ...values };
    }),
  ]);

  const withHostVars = ({ plan, instance, tree }: MachineDraft): MapNode =>
    [...new Set(['all', ...(groupsOf.get(plan.name) ?? []), plan.name])].reduce(
      (keys, group) => overlaid(keys, evaluate('host_vars', group, { node: instance.node })),
      tree,
    );
  return { section, withHostVars };
}

/** Each of `later`'s keys replaces the earlier value whole. */
export function overlaid(earlier: MapNode, later: TreeNode | undefined): MapNode {
  if (later?.kind !== 'map') return earlier;
  const replaced = Array.from(later.entries, ([key, node]) => {
    const old = earlier.entries.get(key);
    return [key, old ? override(old, node) : node] as const;
  });
  return withEntries(earlier, replaced);
}

function nodeList(machines: readonly MachineDraft[]): LazyValue {
  let whole: Json | undefined;
  return new LazyValue(
    () => Object.keys(machines),
    (index) => machines[Number(index)]?.instance.node,
    () => {
      whole ??= machines.map(({ instance }) => instance.node.whole());
      return whole;
    },
  );
}

function warnOfMisspeltGroups(ansible: MapNode, known: readonly string[], { findings }: PlanContext): void {
  for (const section of ['context_vars', 'group_vars']) {
    const tree = nodeAt(ansible, section);
    for (const [key, { source }] of tree?.kind === 'map' ? tree.entries : []) {
      const meant = known.includes(key) ? undefined : closestWord(key, known);
      const fault = { source, key: formatKeyPath(['ansible', section, key]), message: `no machine is in "${key}"` };
      if (meant) findings.warn({ ...fault, hint: `Did you mean "${meant}"?` });
    }
  }
}
