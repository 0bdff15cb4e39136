import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { oneLine } from '../../src/config/rows.ts';
import { nodeAt } from '../../src/config/tree.ts';
import { explainKey } from '../../src/project/explain.ts';
import { load } from '../support/configuration.js';
import { sandbox } from '../support/in-process.js';

const FILES = {
  'vagrant.yaml': `params: {size: 512, pw: {secret: true}}
defaults: {box: debian/13, memory: 256}
machines:
  db:
    memory: 1G
    ip: 10.0.0.5
    login: "me:{{ params.pw }}"
    ansible_groups: [pg]
    provisions: [{name: setup, path: gone.sh}]
`,
  'vagrant-qa.toml': '[machines.db]\nmemory = "2G"\n',
};

test('plan --json has the promised keys, and warns of a missing script on stderr', async () => {
  const { ok, dir } = sandbox(FILES);
  const { stdout, stderr } = await ok(['plan', '--json']);
  expect(JSON.parse(stdout).machines).toMatchObject([
    {
      name: 'db',
      hostname: 'db',
      box: 'debian/13',
      memory: 1024,
      cpus: 1,
      ips: ['10.0.0.5'],
      groups: ['pg'],
      steps: [{ name: 'setup' }],
    },
  ]);
  expect(stderr).toMatch(/^vagrant\.yaml:9:18: warning: .*gone\.sh/);
  expect(readdirSync(dir).sort()).toEqual(Object.keys(FILES).sort());
});

test('config prints TOML that loads as the same machines', async () => {
  const { stdout } = await sandbox({
    'vagrant.yaml': 'machines: {a: {box: b, instances: 2, n: "{{ node_index + 1 }}"}}',
  }).ok(['config', '--format=toml']);
  expect((await load({ 'vagrant.toml': stdout })).config).toEqual({
    machines: { a1: { box: 'b', n: 1 }, a2: { box: 'b', n: 2 } },
  });
});

test('plan and config choose machines as up does', async () => {
  const { json } = sandbox({
    'vagrant.yaml': 'defaults: {box: b}\nclusters: {c: {machines: {x: , y: }}}\nmachines: {a: }',
  });
  expect((await json(['plan', '-C', 'c'])).machines.map(({ name }) => name)).toEqual(['c-x', 'c-y']);
  expect(await json(['config', '*-y'])).toEqual({ machines: { 'c-y': { box: 'b' } } });
});

test('a refusal comes with the warnings that may explain it', async () => {
  const faults = await load('machines: {a: {Box: b}}').catch((error) => error);
  expect(faults).toMatchObject({
    faults: [{ key: 'machines.a' }],
    warnings: [{ hint: expect.stringContaining('"box"?') }],
  });
});

test('validate refuses with each fault and its hint, and no stack trace', async () => {
  const { exitCode, stdout, stderr } = await sandbox(FILES).ephman(['validate', '--set', 'machines.db.cpus=x']);
  expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: '' });
  expect(stderr.split('\n')).toEqual([
    '--set: error: machines.db.cpus: expected a whole number from 1 to 1024, found "x"',
    '  hint: Write it in digits.',
    expect.stringMatching(/^vagrant\.yaml:9:18: error: .*gone\.sh/),
    expect.stringMatching(/^ {2}hint: /),
  ]);
});

test('explain shows every layer', async () => {
  const set = 'machines.db.memory={{ params.size }}';
  const { stdout } = await sandbox(FILES).ok(['explain', 'db.memory', '-e', 'qa', '--set', set, '-p', 'size=768']);
  expect(stdout).toBe(`machines.db.memory = 768
  from --set, as "{{ params.size }}"
    params.size = 768
      from -p
      overrode 512 from vagrant.yaml:1:10
  overrode 2G from vagrant-qa.toml:2:1
  overrode 1G from vagrant.yaml:5:5
  overrode 256 from vagrant.yaml:2:28`);
});

test('convert writes the other format, and replaces no file unasked', async () => {
  const { ok, ephman, read } = sandbox(FILES);
  await ok(['convert', 'vagrant-qa.toml', '-o', 'qa.yaml']);
  expect(read('qa.yaml')).toBe('machines:\n  db:\n    memory: "2G"\n');
  expect((await ephman(['convert', '-o', 'vagrant-qa.toml'])).exitCode).toBe(2);
  expect(read('vagrant-qa.toml')).toBe(FILES['vagrant-qa.toml']);
});

describe('explaining a key', () => {
  test.each([
    ['defaults.memory', 256, /vagrant\.yaml$/],
    ['machines.db.ansible_groups[0]', 'pg', /vagrant\.yaml$/],
    ['db.cpus', 1, /defaults/],
  ])('%s', async (key, value, file) => {
    expect(explainKey(await load(FILES), key).node).toMatchObject({
      value,
      source: { file: expect.stringMatching(file) },
    });
  });

  test('one that is not there gets a suggestion', async () => {
    const project = await load(FILES);
    expect(() => explainKey(project, 'db.memroy')).toThrow(expect.objectContaining({ hint: 'Did you mean "memory"?' }));
  });
});

test('a value on one line has a mask for a secret', async () => {
  expect(oneLine(nodeAt((await load(FILES)).configuration, 'machines', 'db', 'login'))).toBe('me:********');
});
