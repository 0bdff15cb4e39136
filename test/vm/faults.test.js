import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLab } from '../support/lab.js';

const patiently = { timeout: 300_000, interval: 1000 };

const CONFIGURATION = `
defaults: {box: local/debian-box, memory: 384}
machines:
  a: {ip: 192.168.56.11}
  b: {ip: 192.168.56.12}
  c: {ip: 192.168.56.13}
tests:
  - {name: reaches b, machines: "a,c", run: ping -c1 -W2 b, expect: / 1 received/, within: 8s}
  - {name: knows its name, machines: b, run: hostname, expect: b}
`;

let lab;
beforeAll(async () => {
  lab = createLab({ 'vagrant.yaml': CONFIGURATION });
  await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

/** The machines that answer a ping from this one. */
async function reachedFrom(machine) {
  const others = ['a', 'b', 'c'].filter((name) => name !== machine);
  const pings = others.map((name) => `(ping -c1 -w5 ${name} >/dev/null && echo ${name}) &`);
  return (await lab.ssh(machine, `${pings.join(' ')} wait`)).split('\n').sort().join('');
}

async function switches() {
  const { id } = await lab.json(['status']);
  const isSwitch = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(`/${id}/switch.sock`);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').filter(isSwitch).length;
}

test('a third machine bridges a partition, during which the tests fail', async () => {
  expect((await lab.ok(['test'])).stdout).toContain('3 tests passed');
  await lab.ok(['fault', 'partition', 'a', 'b']);
  expect(await Promise.all(['a', 'b', 'c'].map(reachedFrom))).toEqual(['c', 'c', 'ab']);
  expect((await lab.ok(['status'])).stdout).toMatch(/^a .*cannot reach b\nb .*cannot reach a\n/m);
  const { exitCode, stdout } = await lab.ephman(['test']);
  expect(stdout).toMatch(/^FAIL +a: reaches b \(exit 1\)\n.* 0 received.*\nok +c: reaches b\nok +b: knows its name$/s);
  expect(exitCode).toBe(1);
});

test('the tests pass after heal, and the switch has gone', async () => {
  await lab.ok(['fault', 'freeze', 'c']);
  await lab.ok(['snapshot', 'save', 'broken']);
  await lab.ok(['fault', 'heal']);
  expect(await lab.json(['test'])).toMatchObject({ ok: true });
  expect(await switches()).toBe(0);
});

test('a snapshot brings its faults back, and a frozen machine goes on where it stopped', async () => {
  const bootId = await lab.ssh('c', 'cat /proc/sys/kernel/random/boot_id');
  await lab.ok(['snapshot', 'restore', 'broken']);
  expect(await reachedFrom('a')).toBe('');
  expect((await lab.ephman(['ssh', 'c', '--', 'true'])).stderr).toContain('c is frozen');
  await lab.ok(['fault', 'heal', 'c']);
  expect(await lab.ssh('c', 'cat /proc/sys/kernel/random/boot_id')).toBe(bootId);
  await expect.poll(() => reachedFrom('a'), patiently).toBe('c');
});

test('a partition outlasts a new start of a machine, and reset ends it', async () => {
  await lab.ok(['suspend', 'a']);
  await lab.ok(['resume', 'a']);
  expect(await reachedFrom('a')).toBe('c');
  await lab.ok(['reset', '-f']);
  expect(await reachedFrom('a')).toBe('bc');
  expect(await switches()).toBe(0);
});

test('the switch ends with the lab', async () => {
  await lab.ok(['fault', 'delay', '10ms']);
  expect(await switches()).toBe(1);
  await lab.ok(['halt', '-f']);
  await expect.poll(switches, patiently).toBe(0);
});
