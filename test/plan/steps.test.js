import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { splitWords } from '../../src/plan/schema/fields.ts';
import { loadProject } from '../../src/project/load.ts';
import { shellJoin } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';

async function machinesOf(yaml) {
  const { dir } = sandbox({ 'vagrant.yaml': yaml });
  return (await loadProject({ name: 'lab', dir }, { isLooking: true })).plan.machines;
}

const machineWith = async (keys) =>
  (await machinesOf(`params: {pw: {secret: true}}\nmachines:\n  db:\n    box: debian/13\n    ${keys}`))[0];
const namesOf = async (steps) => (await machineWith(`provisions: [${steps}]`)).steps.map(({ name }) => name);
const step = (name, more = '') => `{name: ${name}, inline: "true", ${more}}`;

test("an Ansible step's own inventory, in the guest", async () => {
  const inventory =
    '{groups: {pg: "db[1:2]", "all:children": [pg], "pg:vars": {a: 1}}, host_vars: {db1: {b: "{{ playbook_dir }}"}}}';
  const { steps } = await machineWith(`provisions: {type: ansible_local, playbook: a.yml, inventory: ${inventory}}`);
  expect(steps[0]).toMatchObject({ name: 'a.yml', type: 'ansible_local', install: true, dir: '/vagrant' });
  expect(steps[0].inventory).toEqual({
    groups: {
      pg: { hosts: ['db1', 'db2'], children: [], vars: { a: 1 } },
      all: { hosts: [], children: ['pg'], vars: {} },
    },
    hostVars: { db1: { b: '{{ playbook_dir }}' } },
  });
});

describe('order', () => {
  test('global pre, cluster pre, the machine, cluster post, global post', async () => {
    const layer = (name) => `provisions: [${step(`${name}-post`, 'phase: post')}, ${step(`${name}-pre`)}]`;
    const [machine] = await machinesOf(`
      defaults: {box: debian/13, ${layer('global')}}
      clusters: {shop: {defaults: {${layer('cluster')}}, machines: {db: {${layer('own')}}}}}`);
    const expected = ['global-pre', 'cluster-pre', 'own-pre', 'own-post', 'cluster-post', 'global-post'];
    expect(machine.steps.map(({ name }) => name)).toEqual(expected);
  });

  test.each([
    [[step('a'), step('b'), step('c', 'before: b')], 'a c b'],
    [[step('a', 'after: b'), step('b', 'after: c'), step('c'), step('d')], 'c b a d'],
    [[step('a', 'after: all'), step('b'), step('c', 'before: all'), step('d', 'after: c')], 'c d b a'],
    [[step('a', 'enabled: false'), step('b')], 'b'],
  ])('%j', async (steps, expected) => {
    expect((await namesOf(steps)).join(' ')).toBe(expected);
  });
});

describe('made-up names', () => {
  test('come from what the step uses', async () => {
    const steps =
      '{path: a/b.sh}, {source: motd, destination: /x}, {playbook: c.yml}, {type: docker}, {use: "radp:git/clone"}';
    expect(await namesOf(steps)).toEqual(['b.sh', 'motd', 'c.yml', 'docker', 'radp:git/clone']);
  });

  test('do not move to another step when one is added in front', async () => {
    const [inline, script] = await namesOf('echo b, {path: a.sh, args: [2]}');
    const names = await namesOf('echo a, {path: a.sh, args: [1]}, echo b, {path: a.sh, args: [2]}');
    expect(names.indexOf(inline)).toBe(2);
    expect(names).not.toContain(script);
    expect(new Set(names).size).toBe(4);
  });
});

test('text is taken as it was written', async () => {
  const { steps } = await machineWith(`provisions:
      - {inline: true, env: {A: yes, B: 1.10, C: 7, D: ""}, args: [no, 0755, 8]}
      - {source: a, destination: b, mode: 0644}
      - {type: docker, containers: [{image: "example.org/a/b:1", restart: no, ports: 80:80}]}
      - {inline: !unsafe "echo {{ params.x }}", args: "'a b' c"}`);
  expect(steps).toMatchObject([
    { inline: 'true', env: { A: 'yes', B: '1.10', C: '7', D: '' }, args: ['no', '0755', '8'] },
    { mode: '0644' },
    { containers: [{ name: 'b', restart: 'no', ports: ['80:80'] }] },
    { inline: 'echo {{ params.x }}', args: ['a b', 'c'] },
  ]);
});

test.each([
  ['web1', ['web1']],
  ['web*', ['web1', 'web2']],
  ['["/^(db|web2)$/"]', ['db', 'web2']],
  ['[db, "w?b1"]', ['db', 'web1']],
  ['w.b1', []],
])('only_on: %s', async (pattern, expected) => {
  const machines = await machinesOf(`
    defaults: {box: debian/13, triggers: [{only_on: ${pattern}, info: hello}]}
    machines: {db: {}, web: {instances: 2}}`);
  expect(machines.filter(({ triggers }) => triggers.length > 0).map(({ name }) => name)).toEqual(expected);
});

test('a ready-made trigger brings its moment', async () => {
  expect((await machineWith('triggers: [{use: "radp:system/disable-swap"}]')).triggers).toMatchObject([
    { when: 'after', actions: ['up', 'reload'], onError: 'continue', inGuest: { privileged: true } },
  ]);
});

test.each([
  ['provisions: [{name: a}]', 'there is nothing to run'],
  ['provisions: [{inline: a, path: b}]', 'both `inline` and `path`'],
  ['provisions: [{type: cfengine}]', 'shell, file, ansible, ansible_local, puppet, salt, chef or docker'],
  ['provisions: [{inline: a, privilged: true}]', 'Did you mean "privileged"?'],
  ['provisions: [{source: a}]', 'destination'],
  ['provisions: [{inline: a, run: twice}]', 'once'],
  ['provisions: [{inline: a, env: {"A B": c}}]', 'variable name'],
  ['provisions: [{inline: a, args: "it\'s"}]', 'quote'],
  ['provisions: [{inline: a, args: "-p {{ params.pw }}"}]', 'a secret cannot be an argument'],
  ['provisions: [{type: docker, containers: [{image: a, command: ["{{ params.pw }}"]}]}]', 'a secret cannot'],
  ['provisions: [{type: docker, containers: [a, x/a]}]', 'two containers are called "a"'],
  ['provisions: [{pull: a, run: [a]}]', 'under `containers`'],
  ['provisions: [{type: puppet}]', 'nothing for Puppet to apply'],
  ['provisions: [{manifest: a.pp, server: b}]', 'an agent takes its code'],
  ['provisions: [{use: git/cloen}]', 'Did you mean "git/clone"?'],
  ['provisions: [{use: ../../package}]', 'no ready-made step'],
  [`provisions: [${step('a')}, ${step('a', 'run: always')}]`, 'two steps of this machine are called "a"'],
  [`provisions: [${step('a', 'after: b')}]`, 'has no step "b"'],
  [`provisions: [${step('a', 'after: b')}, ${step('b', 'after: a')}]`, 'in a circle: a, b'],
  ['triggers: [{when: before}]', 'the trigger does nothing'],
  ['triggers: [{run: a, actions: [boot]}]', 'destroy'],
  ['triggers: [{run: a, only_on: "/(/"}]', 'cannot be read'],
  ['triggers: [{run_remote: a, scope: lab}]', 'no guest to run in'],
])('%s is refused at its line', async (keys, expected) => {
  const { faults } = await machineWith(keys).catch((error) => error);
  expect(faults).toMatchObject([{ source: { line: 5 } }]);
  expect(Object.values(faults[0]).join(' ')).toContain(expected);
});

test('a line of arguments splits back into the words that were quoted', () => {
  const word = fc.string().filter((text) => !text.includes('{{'));
  const property = fc.property(fc.array(word), (words) => void expect(splitWords(shellJoin(words))).toEqual(words));
  fc.assert(property, { seed: 3 });
});
