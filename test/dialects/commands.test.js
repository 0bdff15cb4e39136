import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { omvFile, radpFiles, sandboxOf } from './support.js';

test('info shows clusters, machines, steps, folders and triggers', async () => {
  const common = {
    provisions: [{ name: 'radp:time/chrony-sync', enabled: true }],
    triggers: [{ name: 'radp:system/disable-swap', enabled: true }],
    'synced-folders': [{ host: 'data', guest: '/data', type: 'rsync' }],
  };
  const { ok } = sandboxOf(radpFiles({ common, guests: [{ id: 'a' }, { id: 'b' }] }));
  expect((await ok(['info', '-G', 'a'])).all).toBe(
    [
      'project      project',
      'file         vagrant.yaml',
      'environment  dev',
      '',
      '  MACHINE    BOX        MEMORY  CPUS',
      'cluster app, 1 machine',
      '  dev-app-a  debian/13  2 GB    2',
      '    steps     radp:time/chrony-sync (shell, as root)',
      '    folders   data -> /data (rsync)',
      '    triggers  radp:system/disable-swap (after up, reload; in the guest)',
    ].join('\n'),
  );
});

test("explain names the tool's own lines, and nothing is written", async () => {
  const text = ':image: debian/13\n:memory: 512\n:count: 0\n:vms:\n- :name: db\n  :memory: 768\n';
  const { ok, read, dir } = sandboxOf({ 'omv.yaml': text });
  expect((await ok(['explain', 'machines.db.memory', '--omv-memory=640'])).stdout).toMatch(
    /omv.yaml:6:3.*--omv-memory.*omv.yaml:2:1/s,
  );
  expect([read('omv.yaml'), readdirSync(dir)]).toEqual([text, ['omv.yaml']]);
});

test('test runs the commands in one shell, on this lab, and stops at a failure', async () => {
  const tests = [
    'word=kept; cd /',
    'cat; printf "$word"',
    'ephman plan | grep -c ^omv',
    'false && true',
    'echo unreached',
  ];
  const { exitCode, all } = await sandboxOf(omvFile({ tests })).ephman(['test', '--omv-count=2']);
  expect(all).toMatch(/^kept\n.*test 3 of 5.*\n2\n/m);
  expect(all).toContain('error: test 4 of 5 failed (exit 1): false && true');
  expect([exitCode, all.includes('unreached')]).toEqual([1, false]);
});

test('test gives a secret to a command, and masks it', async () => {
  const lab =
    'params: {pw: {secret: true}}\nmachines: {a: {box: x}}\ntests: ["echo $EPHMAN_PARAM_PW", "test {{ params.pw }} = hunter22"]';
  const { all } = await sandboxOf({ 'vagrant.yaml': lab }).ok(['test'], { env: { EPHMAN_PARAM_PW: 'hunter22' } });
  expect(all).toMatch(/\*{8}.*2 tests passed/s);
  expect(all).not.toContain('hunter22');
});

test('import makes a project once, and never in the place of the lab', async () => {
  const { ok, ephman, root, dir } = sandboxOf(omvFile({}));
  const command = ['import', dir, '-n', 'new', '-d', join(root, 'main')];
  expect((await ok(command)).stdout).toMatch(/^Imported the oh-my-vagrant lab as .*main\/new/);
  expect(await ephman(command)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('already exists') });
  expect(await ephman(['import', '-f', '-d', root])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('the lab itself'),
  });
});
