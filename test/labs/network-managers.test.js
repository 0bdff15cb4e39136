import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';

const configuration = (last) => `
defaults: {memory: 384}
machines:
  nm: {box: local/debian-nm, ip: 192.168.56.${last}}
  ifupdown: {box: local/debian-ifupdown, ip: 192.168.56.${last + 1}}
`;

let lab;
const onEach = async (command) => (await lab.ok(['exec', '--', command])).stdout.split('\n').sort();
const addresses = () => onEach('ip -o -4 address | grep -o "192.168.56.[0-9]*/24"');

beforeAll(async () => {
  await ensureTestImages(['local/debian-nm', 'local/debian-ifupdown']);
  lab = createLab({ 'vagrant.yaml': configuration(11) });
  await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

test('guests of NetworkManager and of ifupdown reach each other', async () => {
  expect(await lab.ssh('nm', 'nmcli -t -f NAME connection show --active')).toContain('ephman-');
  expect(await lab.ssh('ifupdown', 'ping -c1 -w15 nm')).toContain('from nm (192.168.56.11)');
});

test('a changed address replaces the old one at reload, and outlives a reboot from inside', async () => {
  const changed = ['ifupdown: 192.168.56.22/24', 'nm: 192.168.56.21/24'];
  lab.write({ 'vagrant.yaml': configuration(21) });
  expect((await lab.ok(['up'])).stderr).toContain('will change at `ephman reload`');
  await lab.ok(['reload']);
  expect(await addresses()).toEqual(changed);

  await onEach('touch /dev/shm/before; sudo systemd-run --on-active=1 reboot');
  const patiently = { timeout: 600_000, interval: 3000 };
  await vi.waitFor(() => onEach('test ! -e /dev/shm/before'), patiently);
  await expect.poll(addresses, { ...patiently, timeout: 60_000 }).toEqual(changed);
});
