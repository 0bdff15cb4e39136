import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLab } from '../support/lab.js';

const IDENTITY = [
  'cat /etc/machine-id /sys/class/net/enp0s8/address',
  'sudo cat /sys/class/dmi/id/product_uuid',
  'sudo cut -d" " -f2 /etc/ssh/ssh_host_*.pub .ssh/authorized_keys',
].join('; ');

const labFile = (first, second) => `
defaults: {box: local/debian, memory: 512, interface_names: enp0s, disk_bus: scsi, disks: [1G]}
machines: {${first}: {ip: 192.168.56.11}, ${second}: {ip: 192.168.56.12}}`;

let lab;
const inTwin = () => ({ cwd: join(lab.dir, '../twin') });
const copies = () => join(lab.env.EPHMAN_HOME, 'warm');
const theCopy = () =>
  join(
    copies(),
    readdirSync(copies()).find((name) => !name.startsWith('.')),
  );

beforeAll(() => {
  lab = createLab({ 'vagrant.yaml': labFile('a', 'b'), '../twin/vagrant.yaml': labFile('c', 'd') });
});
afterAll(() => lab?.dispose());

test('an image boots once, and the machines of two labs each have their own identity', async () => {
  expect((await lab.ok(['up'])).stderr.match(/starting from a booted copy/g)).toHaveLength(1);
  const before = Math.floor(Date.now() / 1000);
  expect((await lab.ok(['up'], inTwin())).stderr.match(/starting from a booted copy/g)).toHaveLength(2);
  expect(Number(await lab.ssh('c', 'date +%s', inTwin()))).toBeGreaterThanOrEqual(before);

  const machines = [['a'], ['b'], ['c', inTwin()], ['d', inTwin()]];
  const identities = await Promise.all(machines.map(([name, where]) => lab.ssh(name, IDENTITY, where)));
  const distinct = [0, 1, 2, 3, 4, 5].map((line) => new Set(identities.map((text) => text.split('\n')[line])).size);
  // The id, the MAC, the UUID and the host key are each machine's; the one key that lets in is each lab's.
  expect(distinct).toEqual([4, 4, 4, 4, 2, 1]);
  expect(await lab.ssh('d', 'hostname; ping -c1 -w15 c', inTwin())).toMatch(/^d\nPING c /);
  expect(await lab.ssh('d', 'ls /dev/sdb /sys/class/net | xargs', inTwin())).toBe(
    '/dev/sdb /sys/class/net: enp0s3 enp0s8 lo',
  );
  expect(await lab.ssh('d', 'sudo journalctl -q -n1 -t sshd | wc -l', inTwin())).toBe('1');
});

test("no lab's key is in the copy", async () => {
  const { id } = await lab.json(['status']);
  const [, labKey] = readFileSync(join(lab.env.EPHMAN_HOME, 'labs', id, 'key.pub'), 'utf8').split(' ');
  const files = readdirSync(theCopy(), { withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files.filter(({ name }) => readFileSync(join(theCopy(), name)).includes(labKey))).toEqual([]);
  await lab.ok(['destroy', '-f']);
});

test('a copy that does not load is passed over, with the reason, and warm machines do not need it', async () => {
  const identity = await lab.ssh('d', IDENTITY, inTwin());
  truncateSync(join(theCopy(), 'root.qcow2'), 100);
  for (const command of [['suspend'], ['resume'], ['reset', '-f']]) await lab.ok(command, inTwin());
  const [cold] = await Promise.all([lab.ok(['up', 'a']), lab.ok(['reload', 'd'], inTwin())]);
  expect(cold.stderr).toContain('boots cold: the booted copy did not load');
  expect(await lab.ssh('d', `ping -c1 -w15 c >/dev/null && ${IDENTITY}`, inTwin())).toBe(identity);
});
