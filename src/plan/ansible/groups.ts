import type { Findings } from '../../config/findings.ts';
import { formatKeyPath } from '../../config/key-path.ts';
import { isJsonMap, type JsonMap, type MapNode, sourceAt } from '../../config/tree.ts';
import { suggestionHint } from '../../system/suggest.ts';
import type { Expansion } from '../expand.ts';
import type { MachineDraft } from '../machine.ts';
import { groupName } from '../schema/fields.ts';
import type { AnsibleInput } from '../schema/lab.ts';
import { expandRanges } from './ranges.ts';

export type Group = { readonly hosts: Set<string>; readonly children: Set<string>; vars: JsonMap };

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

export function groupIn(groups: Map<string, Group>, name: string): Group {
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
