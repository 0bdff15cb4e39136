import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLab, qemuProcesses } from '../support/lab.js';

const LAB = `
defaults: {box: local/debian-box, memory: 384}
machines:
  a: {ip: 192.168.56.11, disks: [{size: 64}], fw_ports: [{guest: 80, host: 18471, auto_correct: false}]}
  b: {ip: 192.168.56.12}`;
const ADDRESSES = 'hostname; cat /sys/class/net/eth1/address; ip -o -4 address show eth1 | cut -d" " -f7';

let lab;
let originalKey;
let addresses;
const mainDir = () => join(lab.env.HOME, 'ephemeral-machines');
const inside = (name) => ({ cwd: join(mainDir(), name) });
const stateOf = async (where) => join(lab.env.EPHMAN_HOME, 'labs', (await lab.json(['status'], where)).id);

/** Whether a new connection with this key alone gets into machine a. */
async function opens(key, where) {
  lab.write({ '../key': key });
  await execa('chmod', ['600', join(lab.root, 'key')]);
  const [, port] = /Port (\d+)/.exec((await lab.ok(['ssh-config', 'a'], where)).stdout);
  const options = ['BatchMode=yes', 'IdentitiesOnly=yes', 'StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null'];
  const words = ['-F', 'none', '-i', join(lab.root, 'key'), '-p', port, ...options.flatMap((each) => ['-o', each])];
  const { exitCode, stderr } = await execa('ssh', [...words, 'vagrant@127.0.0.1', 'true'], { reject: false });
  if (exitCode !== 0) expect(stderr).toContain('Permission denied');
  return exitCode === 0;
}

beforeAll(async () => {
  lab = createLab({ 'vagrant.yaml': LAB });
  await lab.ok(['up']);
  originalKey = readFileSync(join(await stateOf(), 'key'), 'utf8');
  addresses = await lab.ssh('a', `echo kept >/dev/shm/note; ${ADDRESSES}`);
});
afterAll(() => lab?.dispose());

test('clones have the memory and the addresses of the original, and their own network, ports and key', async () => {
  await lab.ok(['clone', 'twin', '--count', '2']);
  expect(await lab.ssh('a', `cat /dev/shm/note; ${ADDRESSES}`, inside('twin-1'))).toBe(`kept\n${addresses}`);
  const all = await lab.json(['status', '-A']);
  expect(new Set(all.map(({ machines }) => machines[0].ports[0].host)).size).toBe(3);

  await lab.ok(['suspend', 'b'], inside('twin-2'));
  const ping = 'ping -c1 -w5 b >/dev/null && echo yes || echo no';
  const answers = [undefined, inside('twin-1'), inside('twin-2')].map((where) => lab.ssh('a', ping, where));
  expect(await Promise.all(answers)).toEqual(['yes', 'yes', 'no']);

  expect(await opens(originalKey)).toBe(true);
  expect(await opens(originalKey, inside('twin-1'))).toBe(false);
  expect(statSync(join(await stateOf(inside('twin-1')), 'machines/a/shared.memory')).nlink).toBe(2);
  await lab.ok(['destroy', '-f'], inside('twin-2'));
});

test('a kill in mid-copy leaves the original running, and nothing that the next clone does not remove', async () => {
  const state = await stateOf();
  const cloning = lab.ephman(['clone', 'early']);
  const labs = join(state, '..');
  const known = readdirSync(labs);
  const isCopying = () =>
    readdirSync(labs).some((id) => !known.includes(id) && existsSync(join(labs, id, 'machines/a/shared.memory')));
  await expect.poll(isCopying, { interval: 2, timeout: 60_000 }).toBe(true);
  cloning.kill('SIGKILL');
  await cloning;
  const states = async () => (await lab.json(['status'])).machines.map((machine) => machine.state);
  await expect.poll(states, { timeout: 60_000 }).toEqual(['running', 'running']);
  expect(await lab.ssh('a', 'cat /dev/shm/note')).toBe('kept');

  await lab.ok(['clone', 'early', '--from', 'fresh']);
  expect(await lab.ssh('a', 'ls /dev/shm; hostname', inside('early'))).toBe('a');
  await lab.ok(['destroy', '-f'], inside('early'));
  expect((await lab.json(['status', '-A'])).map(({ project }) => project).sort()).toEqual(['project', 'twin-1']);
  expect(qemuProcesses(lab)).toHaveLength(6);
});

test('a clone outlives its original, through snapshots, reset and reload', async () => {
  const twin = inside('twin-1');
  await lab.ok(['destroy', '-f']);
  rmSync(lab.dir, { recursive: true });
  await lab.ssh('a', 'echo changed | tee /dev/shm/note note', twin);
  await lab.ok(['snapshot', 'save', 'changed'], twin);
  await lab.ok(['reset', '-f'], twin);
  expect(await lab.ssh('a', 'cat /dev/shm/note; ls', twin)).toBe('kept');
  expect(await opens(originalKey, twin)).toBe(false);
  await lab.ok(['snapshot', 'restore', 'changed'], twin);
  expect(await lab.ssh('a', 'cat /dev/shm/note note', twin)).toBe('changed\nchanged');

  await lab.ok(['reload', 'a'], twin);
  expect(await lab.ssh('a', `ping -c1 -w15 b >/dev/null && ${ADDRESSES}`, twin)).toBe(addresses);
});
