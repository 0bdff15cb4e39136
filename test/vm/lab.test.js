import { existsSync, readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab, qemuProcesses } from '../support/lab.js';

const files = {
  'vagrant.yaml': `
includes: [defaults.yaml, {file: cloud.toml}]
network: 192.168.56.0/24
machines:
  box:
    box: local/debian-box
    disks: [1G]
    fw_ports:
      _listitem_ssh: {guest: 22, host: 42222}
ansible: {dir: ansible, playbook: check.yaml}
`,
  'defaults.yaml': `
defaults:
  memory: 512
  release: {version: 1.10, mode: 0755, audit: "on"}
  sync_folders:
    _listitem_share: {host: share, guest: /share}
`,
  'cloud.toml': `
[machines.cloud]
box = "local/debian"
[machines.cloud.private_networks._listitem_lab]
ip_private = "192.168.56.21"
resolvname = "cloudy"
local_domain = "lab.test"
`,
  'share/notes.txt': 'from the host\n',
  'ansible/check.yaml': `
- hosts: all
  gather_facts: false
  tasks:
    - ansible.builtin.copy: {dest: ~/seen.json, content: "{{ {'release': release, 'ips': ephman.ips} | to_json }}"}
`,
};

let lab;
const states = async () => (await lab.json(['status'])).machines.map(({ name, state }) => `${name} ${state}`);
const canPing = async (from, to) => (await lab.ephman(['ssh', from, '--', `ping -c1 -w15 ${to}`])).exitCode === 0;
const onEach = async (command) => (await lab.ok(['exec', '--', command])).stdout.split('\n').sort();
const addresses = () => onEach('ip -o -4 address | grep -o "192.168.56.[0-9]*/24"');
const greetingAt = (port) =>
  new Promise((resolve, reject) => {
    const socket = connect(port, '127.0.0.1').once('error', reject);
    socket.once('data', (data) => resolve(String(data), socket.destroy()));
  });

beforeAll(async () => {
  await ensureTestImages();
  lab = createLab(files);
  const { stdout, stderr } = await lab.ok(['up']);
  expect(stdout).toContain('ephman ssh cloud');
  expect(stderr).not.toContain('cloud-init reported');
});
afterAll(() => lab?.dispose());

test('a box and a cloud image come up and reach each other by name', async () => {
  expect(await states()).toEqual(['box running', 'cloud running']);
  expect(await canPing('box', 'cloudy.lab.test')).toBe(true);
  expect(await canPing('cloud', 'box')).toBe(true);
  expect(await lab.ssh('cloud', 'hostname; getent ahostsv4 cloud | head -n 1')).toMatch(/^cloud\n192\.168\.56\.21 /);
});

test('a forwarded port answers', async () => {
  const [port] = (await lab.json(['status', 'box'])).machines[0].ports;
  expect(port).toMatchObject({ guest: 22, hostIp: '127.0.0.1' });
  expect(await greetingAt(port.host)).toMatch(/^SSH-2\.0/);
  const opened = (await lab.ok(['forward', 'cloud:22'])).stdout;
  expect(await greetingAt(Number(opened.split(':')[1]))).toMatch(/^SSH-2\.0/);
});

test('the playbook sees host_vars as they were written', async () => {
  expect(JSON.parse(await lab.ssh('cloud', 'cat seen.json'))).toEqual({
    release: { version: '1.10', mode: '0755', audit: 'on' },
    ips: ['192.168.56.21'],
  });
});

test("only the lab's key lets anyone in, and it is private", async () => {
  expect(await lab.ssh('box', 'cat .ssh/authorized_keys')).toMatch(/^ecdsa-sha2-nistp256 \S+ ephman$/);
  const { id } = await lab.json(['status']);
  expect(statSync(join(lab.env.EPHMAN_HOME, 'labs', id)).mode & 0o777).toBe(0o700);
});

test('ssh hands the command to the shell and returns its exit code', async () => {
  const result = await lab.ephman(['ssh', '--', 'cat', '|', 'tr a-z A-Z;', 'exit 7'], { input: 'piped' });
  expect(result).toMatchObject({ stdout: 'PIPED', exitCode: 7 });
});

test('a cut machine cannot ping its peer until it is healed', async () => {
  await lab.ok(['fault', 'cut', 'box']);
  expect((await lab.json(['status', 'box'])).machines[0].fault).toBe('cut');
  expect((await lab.ephman(['ssh', 'box', '--', 'ping -c1 -w3 cloud'])).exitCode).toBe(1);
  await lab.ok(['fault', 'heal']);
  expect(await canPing('box', 'cloud')).toBe(true);
});

test('reset makes a damaged lab whole, and keeps what guests left in /share', async () => {
  await lab.ssh('cloud', 'echo dump > /share/db.sql; echo edited > /share/notes.txt; sudo rm /bin/ping seen.json');
  await lab.ssh('box', 'echo junk | sudo dd of=/dev/vdb conv=fsync');
  await lab.ok(['fault', 'cut', 'cloud']);
  await lab.ok(['fault', 'crash', 'box']);
  expect(await states()).toEqual(['box stopped', 'cloud running']);

  const before = Math.floor(Date.now() / 1000);
  await lab.ok(['reset', '-f']);
  expect(Number(await lab.ssh('cloud', 'test -s seen.json && date +%s'))).toBeGreaterThanOrEqual(before);
  expect(await canPing('cloud', 'box')).toBe(true);
  expect(await lab.ssh('box', 'sudo head -c 4 /dev/vdb | od -An -tx1')).toBe(' 00 00 00 00');
  expect(lab.read('share/db.sql')).toBe('dump\n');
  expect(lab.read('share/notes.txt')).toBe('from the host\n');
  expect(lab.read('share/notes.txt.from-cloud')).toBe('edited\n');
});

test('a file and the addresses survive halt and up', async () => {
  const before = await addresses();
  expect(before).toHaveLength(2);
  await onEach('echo kept > file; hostname > /share/$(hostname).txt');
  await lab.ok(['halt']);
  expect(await states()).toEqual(['box stopped', 'cloud stopped']);
  expect(qemuProcesses(lab)).toEqual([]);
  expect(lab.read('share/box.txt')).toBe('box\n');

  const { stderr } = await lab.ok(['up']);
  expect(stderr).not.toContain('PLAY');
  expect(await onEach('cat file')).toEqual(['box: kept', 'cloud: kept']);
  expect(await addresses()).toEqual(before);
  expect(await canPing('box', 'cloud')).toBe(true);
});

test('destroy leaves no process and no disk, and needs no configuration', async () => {
  lab.write({ 'vagrant.yaml': 'machines: [' });
  await lab.ssh('box', 'echo last > /share/last.txt');
  await lab.ok(['destroy', '-f']);
  expect(qemuProcesses(lab)).toEqual([]);
  expect(readdirSync(join(lab.env.EPHMAN_HOME, 'labs'))).toEqual([]);
  expect(existsSync(join(lab.dir, 'share/last.txt'))).toBe(true);
});
