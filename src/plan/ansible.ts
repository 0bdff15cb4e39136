import type { Findings } from '../config/findings.ts';
import { override } from '../config/merge.ts';
import {
  formatKeyPath,
  isJsonMap,
  type Json,
  type JsonMap,
  type MapNode,
  mapChildren,
  nodeAt,
  sourceAt,
  type TreeNode,
  toPlain,
  withEntries,
} from '../config/tree.ts';
import { TreeEvaluator } from '../expressions/tree-evaluator.ts';
import { LazyValue, type Variables } from '../expressions/variables.ts';
import { closestWord, suggestionHint } from '../system/matching.ts';
import type { Expansion, PlanContext } from './instances.ts';
import type { MachineDraft } from './machine.ts';
import { expandRanges, groupName } from './schema/fields.ts';
import type { AnsibleInput } from './schema/lab.ts';

type Group = { readonly hosts: Set<string>; readonly children: Set<string>; vars: JsonMap };

export type Inventory = {
  readonly groups: Map<string, Group>;
  /** Every group of each machine: those that it lists, those that list it, then their parents. */
  readonly groupsOf: ReadonlyMap<string, readonly string[]>;
};

type Lab = {
  readonly machines: readonly MachineDraft[];
  readonly expansion: Expansion;
  readonly written: AnsibleInput['groups'];
  /** The evaluated top of the document, for sources. */
  readonly tree: MapNode;
};

/** Joins the machines' `ansible_groups` and `ansible.groups`. */
export function buildInventory({ machines, expansion, written = {}, tree }: Lab, findings: Findings): Inventory {
  const groups = new Map<string, Group>();
  const groupsOf = new Map(machines.map(({ plan }) => [plan.name, new Set<string>()]));
  const join = (group: string, machine: string): void => {
    groupIn(groups, group).hosts.add(machine);
    groupsOf.get(machine)?.add(group);
  };
  const place = (key: string) => {
    const path = ['ansible', 'groups', key];
    return { source: sourceAt(tree, path), key: formatKeyPath(path) };
  };
  const meanings = meaningsOfNames(machines, expansion);

  for (const { plan, input } of machines) for (const group of input.ansible_groups ?? []) join(group, plan.name);
  for (const [key, value] of Object.entries(written)) {
    const [, name = '', kind] = /^(.*?)(?::(children|vars))?$/s.exec(key) ?? [];
    const problem = problemWith(name, kind, value);
    if (problem) {
      findings.error({ ...place(key), ...problem });
      continue;
    }
    const group = groupIn(groups, name);
    if (isJsonMap(value)) group.vars = value;
    for (const member of isJsonMap(value) ? [] : [value].flat()) {
      const names = expandRanges(member);
      if (kind === 'children') {
        for (const child of names) group.children.add(child);
      } else if (names.some((each) => meanings.has(each))) {
        for (const machine of names.flatMap((each) => meanings.get(each) ?? [])) join(name, machine);
      } else {
        const hint = suggestionHint(member, [...groupsOf.keys()]);
        findings.warn({ ...place(key), message: `there is no machine "${member}"`, hint });
      }
    }
  }

  for (const { children } of groups.values()) for (const child of children) groupIn(groups, child);
  const ancestorsOf = ancestorFinder(groups);
  const circular = [...groups.keys()].find((name) => ancestorsOf(name).has(name));
  if (circular !== undefined) {
    const message = `the group ${circular} is among its own children`;
    findings.error({ ...place(`${circular}:children`), message, hint: 'Remove it from one of the `:children` lists.' });
  }
  const withAncestors = (direct: Set<string>): string[] =>
    [...new Set([...direct, ...[...direct].flatMap((name) => [...ancestorsOf(name)])])].filter(
      (name) => name !== 'all',
    );
  return { groups, groupsOf: new Map(Array.from(groupsOf, ([machine, direct]) => [machine, withAncestors(direct)])) };
}

function groupIn(groups: Map<string, Group>, name: string): Group {
  const group = groups.get(name) ?? { hosts: new Set<string>(), children: new Set<string>(), vars: {} };
  groups.set(name, group);
  return group;
}

/** What a member may be called: a machine, or the key of a group of machines. A dropped machine means none. */
function meaningsOfNames(
  machines: readonly MachineDraft[],
  { definitions, dropped }: Expansion,
): Map<string, string[]> {
  const keyOf = ({ cluster, guest }: { cluster?: string; guest: string }): string =>
    cluster ? `${cluster}-${guest}` : guest;
  const meanings = new Map([...dropped, ...definitions.map(keyOf)].map((name): [string, string[]] => [name, []]));
  for (const { plan } of machines) meanings.get(keyOf(plan))?.push(plan.name);
  for (const { plan } of machines) meanings.set(plan.name, [plan.name]);
  return meanings;
}

function problemWith(
  name: string,
  kind: string | undefined,
  value: unknown,
): { message: string; hint: string } | undefined {
  const names = [
    name,
    ...(kind === 'children' && !isJsonMap(value) ? [value].flat().map(String).flatMap(expandRanges) : []),
  ];
  const odd = names.find((each) => !groupName.safeParse(each).success);
  if (odd !== undefined) {
    return { message: `${JSON.stringify(odd)} cannot be the name of a group`, hint: 'Use letters, digits and "_".' };
  }
  if (isJsonMap(value) === (kind === 'vars')) return undefined;
  if (kind === 'vars') return { message: 'expected a map of variables', hint: 'Write `name: value` lines under it.' };
  return { message: 'expected a list of names, found a map', hint: `Variables go under "${name}:vars".` };
}

function ancestorFinder(groups: ReadonlyMap<string, Group>): (name: string) => Set<string> {
  const parents = new Map<string, string[]>();
  for (const [name, { children }] of groups) {
    for (const child of children) parents.set(child, [...(parents.get(child) ?? []), name]);
  }
  return (name) => {
    const found = new Set(parents.get(name));
    for (const ancestor of found) for (const parent of parents.get(ancestor) ?? []) found.add(parent);
    return found;
  };
}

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
      const warning = { source, key: formatKeyPath(['ansible', section, key]), message: `no machine is in "${key}"` };
      if (meant) findings.warn({ ...warning, hint: `Did you mean "${meant}"?` });
    }
  }
}
