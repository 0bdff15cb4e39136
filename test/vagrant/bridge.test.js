import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { prepareVagrantCall } from '../../src/bridge/vagrant-call.ts';
import { withCurrentPlan } from '../../src/lab/operations/prepare.ts';
import { packagePath } from '../../src/system/directories.ts';
import { silentOperation } from '../../src/system/events.ts';
import { launcher, sandbox } from '../support/sandbox.js';
import { hasVagrant, plant, setVariable, standIns } from './support.js';

const CLUSTERS =
  'defaults: {box: not/here}\nclusters: {shop: {machines: {db: {}, web: {}}}, crm: {machines: {db: {}}}}';

function project(yaml) {
  const box = sandbox({ 'vagrant.yaml': yaml });
  setVariable('EPHMAN_HOME', box.env.EPHMAN_HOME);
  const location = { name: 'demo', dir: box.dir };
  const prepare = (words, options = {}) => prepareVagrantCall(location, words, options, silentOperation());
  return { ...box, location, prepare };
}

test('looking needs no image and leaves no state, and -C and -G add their machines', async () => {
  const { prepare, env } = project(CLUSTERS);
  const { argv, description } = await prepare(['ssh', '--', 'ls'], { clusters: ['shop'], guests: ['db'] });
  expect(argv).toEqual(['ssh', 'shop-db', '--', 'ls']);
  expect(description.machines.map(({ name }) => name)).toEqual(['shop-db', 'shop-web', 'crm-db']);
  expect(existsSync(join(env.EPHMAN_HOME, 'labs'))).toBe(false);
});

test('where a lab has qemu machines, `vagrant up` refuses and names the command', async () => {
  const box = project(CLUSTERS);
  standIns(box, { vagrant: '', virsh: '' });
  await withCurrentPlan(box.location, { command: 'up', engine: 'vagrant' }, silentOperation(), async ({ lab }) => {
    lab.update({ engine: 'qemu', machines: { 'crm-db': { finished: [] } } });
  });
  await expect(box.prepare(['up'])).rejects.toMatchObject({
    exitCode: 2,
    hint: expect.stringMatching(/^Run `ephman up`/),
  });
});

test('machines stay within reach when the configuration breaks', async () => {
  const box = project('machines: {db: {box: a/b}}');
  plant(join(box.dir, '.vagrant'), 'db', 'virtualbox', 'some-id');
  await box.prepare(['status']);
  box.write({ 'vagrant.yaml': 'machines: [' });
  expect((await box.prepare(['destroy', '-f', 'db'])).instead).toEqual([
    ['destroy', 'db', '--engine', 'vagrant', '--force'],
  ]);
});

describe.skipIf(!hasVagrant)('plain vagrant', () => {
  function installed(files) {
    const box = sandbox({ Vagrantfile: readFileSync(packagePath('assets/Vagrantfile')), ...files });
    box.write({ '.ephman/launcher': `${process.execPath}\n${launcher}\n` });
    const vagrant = (args, env) =>
      execa('vagrant', args, { cwd: box.dir, env: { ...box.env, ...env }, extendEnv: false, reject: false, all: true });
    return { ...box, vagrant };
  }

  test('reads TOML, EM_VAGRANT_CONF, parameters and the environment', async () => {
    const { vagrant, dir } = installed({
      'other.toml': '[params]\nn = 1\n[machines.web]\nbox = "not/here"\ninstances = "{{ params.n }}"\n',
      'other-qa.toml': '',
      'vagrant-qa.toml': '',
    });
    const env = {
      EM_VAGRANT_CONF: 'other.toml',
      EPHMAN_PARAM_N: '2',
      EPHMAN_ENV: 'qa',
      VAGRANT_DEFAULT_PROVIDER: 'libvirt',
    };
    const { all } = await vagrant(['status'], env);
    expect(all).toMatch(/web1 +not created \(libvirt\)\nweb2 +not created/);
    expect(existsSync(join(dir, '.vagrant/environments/qa/machines/web2'))).toBe(true);
  });

  test('shows a fault with its line, and no Ruby', async () => {
    const { exitCode, all } = await installed({ 'vagrant.yaml': 'machines:\n  a: {box: a/b, memory: lots}' }).vagrant([
      'status',
    ]);
    expect(all).toMatch(/^vagrant\.yaml:2:\d+: error: /);
    expect([exitCode, all.includes('Vagrantfile')]).toEqual([2, false]);
  });
});
