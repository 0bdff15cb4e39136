import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageVersion } from '../../src/system/directories.ts';
import { home, writeTree } from '../project/support.js';
import { sandbox } from '../support/in-process.js';

test('init, list and upgrade go on past a broken project', async () => {
  const { ephman, ok, json, mainDir } = home();
  expect((await ok(['init', '-n', 'demo', '--dry-run'])).stdout).toContain('Would create');
  expect(existsSync(mainDir)).toBe(false);
  await ok(['init', 'demo', '-t', 'pg-repli', '-p', 'standbys=1']);
  writeTree(mainDir, {
    'broken/.ephman/manifest.json': '{',
    'broken/vagrant.yaml': 'machines: [',
    'demo/Vagrantfile': '# mine',
    'foreign/Vagrantfile': '',
  });

  expect(await json(['list'])).toMatchObject([
    { name: 'broken', version: null },
    { name: 'demo', path: join(mainDir, 'demo'), version: packageVersion() },
    { name: 'foreign', version: null },
  ]);
  expect((await ok(['list', '-v'])).stdout).toMatch(
    /^demo .* [KM]B +vagrant.yaml .* primary standby1 \(not created\)$/m,
  );
  expect((await ok(['list', '-n', 'demo', '-a', 'standby'])).stdout).toMatch(/GROUPS\n +standby1 .*\n +folders +share/);

  const { exitCode, stdout, stderr } = await ephman(['upgrade', '-A', '-f']);
  expect(stdout).toContain('kept Vagrantfile: you changed it; the new version is Vagrantfile.new');
  expect(stdout).toContain('foreign: skipped');
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('1 project could not be upgraded: broken')]);
});

test('init -f refuses while Vagrant has machines there', async () => {
  const { ephman, mainDir } = home();
  writeTree(mainDir, { 'demo/Vagrantfile': '', 'demo/.vagrant/machines/db/libvirt/id': '1' });
  const { exitCode, stderr } = await ephman(['init', '-n', 'demo', '-f']);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('demo still has machines')]);
});

test.each([
  [['init'], 'init needs a name'],
  [['init', 'one', '-n', 'other'], 'two names'],
  [['settings', 'set', 'mirrors.debian', 'https://me:pw@mirror.invalid'], 'cannot hold a password'],
  [['upgrade'], 'upgrade needs a project'],
  [['upgrade', '-n', 'demo', '-A'], '-A cannot go with -n'],
  [['settings', 'set', 'engin', 'qemu'], 'Did you mean "engine"?'],
  [['settings', 'set', 'engine', 'xen'], 'Choose from: auto, qemu, vagrant, incus.'],
  [['settings', 'set', 'keys.quit', 'ctrl+c'], 'is not a key'],
])('%j is bad usage', async (args, message) => {
  const { exitCode, stderr } = await sandbox().ephman(args);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test('settings are set, shown and unset', async () => {
  const { ok, json, dir } = sandbox();
  await ok(['settings', 'set', 'main-dir', 'labs']);
  await ok(['settings', 'set', 'freshSnapshot', 'no']);
  await ok(['settings', 'set', 'keys.quit', 'q ctrl+q']);
  await ok(['settings', 'set', 'warmStarts', 'off']);
  await ok(['settings', 'unset', 'freshSnapshot']);
  expect(await json(['settings'])).toMatchObject({
    mainDir: join(dir, 'labs'),
    freshSnapshot: true,
    warmStarts: false,
    keys: { quit: 'q ctrl+q' },
  });
});

test('params shows sources, layers and formats, and never a secret', async () => {
  const { ok, json } = sandbox({
    'vagrant.yaml': 'params:\n  n: 1\n  key: {secret: true, default: hush-verb}\n  todo: {prompt: Later}',
    '.vagrantuser': 'vm: {label: my lab}',
  });
  const table = await ok(['params', '-p', 'n=2']);
  expect(table.stdout.split('\n').map((row) => row.split(/ {2,}/))).toEqual([
    ['PARAMETER', 'VALUE', 'SOURCE'],
    ['n', '2', '-p'],
    ['key', '********', 'vagrant.yaml:3:23'],
    ['vm.label', 'my lab', '.vagrantuser:1:6'],
    ['todo', 'null', 'vagrant.yaml:4:3'],
  ]);
  expect(table.stderr).toContain('-p todo=VALUE');
  expect(await json(['params', '--defaults', '--project'])).toEqual({
    defaults: { n: 1, key: '********' },
    project: { vm: { label: 'my lab' } },
  });
  expect((await ok(['params', '--format', 'env'])).stdout.split('\n')).toEqual([
    'export EPHMAN_PARAM_N=1',
    "export EPHMAN_PARAM_TODO=''",
    "export EPHMAN_PARAM_VM__LABEL='my lab'",
    '# EPHMAN_PARAM_KEY=********',
  ]);
});

test("params writes a Makefile's options as YAML, outside any project", async () => {
  const { ok } = sandbox({ Makefile: 'CPUS ?= 2\nVERSION = 1.10\nNAME = lab $(CPUS)\nall:\n\ttrue\n' });
  const { stdout } = await ok(['params', '--params-file', 'Makefile', '--format', 'yaml'], { env: { CPUS: '4' } });
  expect(stdout).toBe('CPUS: 4\nVERSION: "1.10"\nNAME: "lab 4"');
});

test("list and completion do not run a Vagrantfile's Ruby", async () => {
  const { ok, mainDir } = home();
  const trace = join(mainDir, 'ran');
  writeTree(mainDir, {
    'shop/Vagrantfile': `File.write('${trace}', '')\nVagrant.configure(2) { |c| c.vm.box = 'a/b' }`,
  });
  for (const flags of [[], ['-v'], ['-a']]) await ok(['list', ...flags]);
  for (const flag of ['-C', '-G', '-p', 'web'])
    await ok(['completion', '--candidates', '--', '-n', 'shop', 'up', flag, '']);
  await ok(['upgrade', '-A']);
  expect(existsSync(trace)).toBe(false);
});
