import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { emptyLab, ONE_MACHINE } from '../support/empty-lab.js';
import { qemuProcesses } from '../support/lab.js';

test('a guest that never comes up fails at the deadline, with its phase and console', async () => {
  const lab = emptyLab();
  const { exitCode, stderr } = await lab.start();
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/error: a did not answer in \d+s while ephman was waiting for ssh\n {2}\| /);
  expect(await lab.machine()).toMatchObject({ state: 'running' });
});

test('a guest that QEMU has stopped is reported with the cause, before the deadline', async () => {
  const unreadable = 'driver=raw,file.driver=blkdebug,file.inject-error.0.event=read_aio,file.image.driver=null-co';
  const lab = emptyLab(`${ONE_MACHINE}provider: {qemu: {args: [-drive, "media=cdrom,rerror=stop,${unreadable}"]}}`);
  const { stderr } = await lab.ephman(['up'], { env: { EPHMAN_BOOT_TIMEOUT: '120' } });
  expect(stderr).toMatch(/QEMU has stopped a: its disk could not be read or written\n +hint: Free some/);
});

test('a renamed project keeps its machines, a copy has none, and a deleted one is pruned', async () => {
  const lab = emptyLab();
  await lab.start();
  const [copy, renamed] = [join(lab.root, 'copy'), join(lab.root, 'renamed')];
  cpSync(lab.dir, copy, { recursive: true });
  renameSync(lab.dir, renamed);
  const outside = { cwd: lab.root };

  expect(await lab.machine({ cwd: copy })).toMatchObject({ state: 'not_created' });
  await lab.ok(['destroy', '-f'], { cwd: copy });
  expect(await lab.json(['status', '-A'], outside)).toMatchObject([{ path: renamed, isOrphan: false }]);
  expect(await lab.machine({ cwd: renamed })).toMatchObject({ state: 'running' });

  rmSync(renamed, { recursive: true });
  expect(await lab.json(['status', '-A'], outside)).toMatchObject([
    { isOrphan: true, machines: [{ state: 'running' }] },
  ]);
  expect((await lab.ephman(['prune'], outside)).exitCode).toBe(2);
  expect((await lab.ok(['prune', '-f'], outside)).all).toMatch(/lab of the deleted project .* \(a\).*Freed \d/s);
  expect(qemuProcesses(lab)).toEqual([]);
  expect(await lab.json(['status', '-A'], outside)).toEqual([]);
});

test('two labs with the same name, addresses and ports start together and share nothing', async () => {
  const labs = [emptyLab(), emptyLab()];
  const results = await Promise.all(labs.map((lab) => lab.start()));
  expect(results.map(({ stderr }) => stderr).join()).toMatch(/host port 42080 is taken, so guest port 80 is on \d+/);
  const [first, second] = await Promise.all(labs.map((lab) => lab.machine()));
  expect(first.ports[0].host).not.toBe(second.ports[0].host);
  const keys = await Promise.all(labs.map(async (lab) => readFileSync(join(await lab.stateDir(), 'key.pub'), 'utf8')));
  expect(keys[0]).not.toBe(keys[1]);
});

test('nothing listens beyond loopback', async () => {
  const lab = emptyLab();
  await lab.start();
  const pids = qemuProcesses(lab);
  const sockets = execFileSync('ss', ['-Hlntup'], { encoding: 'utf8' }).split('\n');
  const own = sockets.filter((line) => pids.some((pid) => line.includes(`pid=${pid},`)));
  expect(own.map((line) => line.split(/\s+/)[4].replace(/:\d+$/, ''))).toEqual(['127.0.0.1', '127.0.0.1', '127.0.0.1']);
});

test('a long path with spaces, commas, percent signs and quotes works', async () => {
  const lab = emptyLab(ONE_MACHINE, `a b,c %h 'd' "e" ${'long'.repeat(30)}`);
  await lab.start();
  lab.write({ config: (await lab.ok(['ssh-config'])).stdout });
  const resolved = execFileSync('ssh', ['-G', '-T', '-F', join(lab.dir, 'config'), 'a'], { encoding: 'utf8' });
  expect(resolved).toContain(`userknownhostsfile ${await lab.stateDir()}/machines/a/known_hosts`);
  await lab.ok(['snapshot', 'save', '1']);
  await lab.ok(['destroy', '-f']);
  expect(qemuProcesses(lab)).toEqual([]);
});

test('status tells what needs a reload and what has left the configuration', async () => {
  const lab = emptyLab();
  await lab.start();
  lab.write({ 'vagrant.yaml': ONE_MACHINE.replace('64', '96') });
  expect(await lab.machine()).toMatchObject({ memory: 64, needsReload: ['memory'] });
  lab.write({ 'vagrant.yaml': ONE_MACHINE.replace('  a:', '  b:') });
  expect((await lab.json(['status'])).machines).toMatchObject([
    { name: 'b', state: 'not_created' },
    { name: 'a', state: 'running', isRemoved: true },
  ]);
});

test('each environment has its own machines', async () => {
  const lab = emptyLab();
  lab.write({ 'vagrant-qa.yaml': 'defaults: {memory: 96}' });
  const inQa = { env: { EPHMAN_ENV: 'qa' } };
  await lab.start(inQa);
  expect(await lab.machine()).toMatchObject({ state: 'not_created' });
  await lab.ok(['destroy', '-f']);
  expect(await lab.machine(inQa)).toMatchObject({ state: 'running', memory: 96 });
});
