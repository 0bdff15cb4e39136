import { expect, test } from 'vitest';
import { expandRanges } from '../../src/plan/schema/fields.ts';
import { faultsOf, load } from '../support/configuration.js';

const lab = (ansible) => `defaults: {box: b}
machines:
  db: {ip: 10.9.0.5, ansible_groups: store}
  web: {instances: 2, ip: "10.9.0.{{ 20 + node_index }}", ansible_groups: [front, edge]}
  off: {enabled: no}
ansible: {${ansible}}`;

test.each([
  ['web[1:3]', ['web1', 'web2', 'web3']],
  ['n[08:12:2].x', ['n08.x', 'n10.x', 'n12.x']],
  ['[a:b][1:2]', ['a1', 'a2', 'b1', 'b2']],
  ['plain', ['plain']],
])('the range %s', (pattern, names) => expect(expandRanges(pattern)).toEqual(names));

test('groups join ansible_groups, ranges, keys of groups and children', async () => {
  const groups =
    'r: ["web[2:9]", off], k: web, "top:children": [store, r], "all:children": [top], "r:vars": {a: "{{ env }}"}';
  const { plan, machines, warned } = await load(lab(`groups: {${groups}}, verbose: vv, extra_vars: {e: "{{ x }}"}`));
  expect(plan.ansible).toMatchObject({ dir: 'ansible', verbosity: 2, extraVars: { e: '{{ x }}' } });
  expect(plan.ansible.groups).toMatchObject({
    r: { hosts: ['web2'], vars: { a: 'default' } },
    k: { hosts: ['web1', 'web2'] },
    top: { hosts: [], children: ['store', 'r'] },
  });
  expect([machines.db.groups, machines.web2.groups]).toEqual([
    ['store', 'top'],
    ['front', 'edge', 'r', 'k', 'top'],
  ]);
  expect(warned).toEqual([]);
});

test('context, group and host variables', async () => {
  const { plan, config } = await load(
    lab(`
  context_vars: {store: {db_ip: "{{ nodes[0].ip }}"}, empty: {db_ip: "{{ nodes[0].ip }}"}},
  group_vars: {front: {upstream: "{{ context['db_ip'] }}"}, all: {names: "{{ nodes | map(attribute='name') | list }}"}},
  host_vars: {edge: {tier: edge}, front: {slot: "{{ node.group_index }}", tier: front}, all: {n: "{{ node.index }}"}}`),
  );
  expect(plan.ansible.groups.front.vars).toEqual({ upstream: '10.9.0.5' });
  expect(plan.ansible.groups.all.vars).toEqual({ names: ['db', 'web1', 'web2'] });
  expect(plan.machines[2].hostVars).toMatchObject({ slot: 1, tier: 'edge', n: 2 });
  expect(config.machines.web2).toEqual(plan.machines[2].hostVars);
});

test.each([
  ['groups: {"a:children": [b], "b:children": [a]}', 'the group a is among its own children'],
  ['groups: {"a]\\nb": [db]}', 'cannot be the name of a group'],
  ['groups: {a: {x: 1}}', 'expected a list of names, found a map'],
  ['groups: {"a:vars": [x]}', 'expected a map of variables'],
  ['verbose: loud', 'expected true, false or a level'],
  ['group_vars: {front: {x: "{{ context.gone }}"}}', 'ansible.group_vars.front.x: context.gone is not defined'],
  ['host_vars: {front: [x]}', 'expected a map'],
])('%s is refused', async (ansible, message) => {
  expect(await faultsOf(lab(ansible))).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['groups: {a: [dbb]}', 'there is no machine "dbb"'],
  ['group_vars: {fronts: {a: 1}}', 'no machine is in "fronts"'],
  ['playbok: a.yaml', 'ephman does not read "playbok"'],
])('%s draws a warning', async (ansible, message) => {
  expect((await load(lab(ansible))).warned).toEqual([expect.stringContaining(message)]);
});
