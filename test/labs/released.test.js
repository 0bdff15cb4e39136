import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { createLab, qemuProcesses } from '../support/lab.js';
import { repository } from '../support/sandbox.js';

const RELEASED = 'f4bf769';

test('running and suspended machines and snapshots of 0.3.0 go on working', async () => {
  const lab = createLab({
    'vagrant.yaml': `
defaults: {memory: 384}
machines:
  box: {box: local/debian-box, ip: 192.168.56.11}
  cloud: {box: local/debian, ip: 192.168.56.12}`,
  });
  onTestFinished(lab.dispose);
  const old = join(lab.root, 'released');
  mkdirSync(old);
  await execa('git', ['archive', RELEASED], { cwd: repository, encoding: 'buffer' }).pipe('tar', ['-x', '-C', old]);
  symlinkSync(join(repository, 'node_modules'), join(old, 'node_modules'));
  const released = (...args) =>
    execa(process.execPath, [join(old, 'bin/ephman.js'), ...args], { cwd: lab.dir, env: lab.env, extendEnv: false });
  const memoryAndPeer = () => lab.ssh('cloud', 'cat /dev/shm/note; ping -c1 -w30 box >/dev/null && echo reached');

  await released('up');
  await released('ssh', 'cloud', '--', 'echo saved >/dev/shm/note');
  await released('snapshot', 'save', 'before');
  await released('ssh', 'cloud', '--', 'echo suspended >/dev/shm/note');
  await released('suspend', 'cloud');
  const running = qemuProcesses(lab);

  await lab.ok(['up']);
  expect(qemuProcesses(lab)).toEqual(expect.arrayContaining(running));
  expect(await memoryAndPeer()).toBe('suspended\nreached');
  await lab.ok(['fault', 'crash', 'box']);
  await lab.ok(['snapshot', 'restore', 'before']);
  expect(await memoryAndPeer()).toBe('saved\nreached');
  await lab.ok(['reload']);
  expect(await memoryAndPeer()).toBe('reached');
  await lab.ok(['reset', '-f']);
  expect(await memoryAndPeer()).toBe('reached');
});
