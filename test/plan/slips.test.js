import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadProject } from '../../src/project/load.ts';
import { load } from '../support/configuration.js';
import { compat, hasCompat, repository } from '../support/sandbox.js';

const BOX = 'defaults: {box: b}\n';
const db = (...lines) => `${BOX}machines:\n  db:\n${lines.map((line) => `    ${line}\n`).join('')}`;
const toml = (text) => ({ 'vagrant.toml': `[defaults]\nbox = "b"\n[machines.db]\n${text}` });
const port = (keys) => db(`fw_ports: [{guest: 80, host: 8080, ${keys}}]`);
const two = (a, b) => `${BOX}machines:\n  a: {${a}}\n  b: {${b}}`;

/** Each warning as `line key: message hint`, also where the file is refused. */
async function warningsOf(files) {
  const { warnings } = await load(files).catch((error) => (error.warnings ? error : Promise.reject(error)));
  return warnings.map(({ source, key, message, hint }) => `${source?.line} ${key}: ${message} ${hint}`);
}

const draws = async (files, ...parts) => {
  const warnings = await warningsOf(files);
  expect(warnings).toHaveLength(1);
  for (const part of parts) expect(warnings[0]).toContain(part);
};

describe('another word for a key', () => {
  test.each([
    ['ram: 4G', 'memory'],
    ['mem: 2048', 'memory'],
    ['memoryMB: 2048', 'memory'],
    ['memroy: 512', 'memory'],
    ['vm.memory: 512', 'memory'],
    ['vcpus: 2', 'cpus'],
    ['cores: "2"', 'cpus'],
    ['image: rocky/9', 'box'],
    ['os: ubuntu-24.04', 'box'],
    ['count: 3', 'instances'],
    ['disabled: yes', 'enabled'],
    ['ip_address: 10.0.0.5', 'ip'],
    ['network: 10.0.0.5', 'private_networks'],
    ['private_network: {ip: 10.0.0.5}', 'private_networks'],
    ['ports: ["8080:80"]', 'fw_ports'],
    ['portForwards: [{guestPort: 80}]', 'fw_ports'],
    ['fw-ports: []', 'fw_ports'],
    ['volumes: ["./src:/src"]', 'sync_folders'],
    ['synced_folder: {host: a, guest: /a}', 'synced_folders'],
    ['disk: 20G', 'disk_size'],
    ['diskSize: 20G', 'disk_size'],
    ['extra_disks: [1G, 2G]', 'disks'],
    ['provisioners: [a]', 'provisions'],
    ['script: setup.sh', 'provisions'],
    ['groups: [pg]', 'ansible_groups'],
    ['host_name: a', 'hostname'],
  ])('%s', (line, meant) =>
    draws(
      db(line),
      `4 machines.db.${line.startsWith('vm.') ? '"' : ''}${line.split(':')[0]}`,
      `Did you mean "${meant}"?`,
    ),
  );

  test.each([
    [port('proto: udp'), 'protocol'],
    [port('hostIP: 0.0.0.0'), 'host_ip'],
    [port('bind: 0.0.0.0'), 'host_ip'],
    [port('autocorrect: no'), 'auto_correct'],
    [db('fw_ports: [{guest: 80, published: 8080}]'), 'host'],
    [db('private_networks: [{address: 10.0.0.5}]'), 'ip'],
    [db('private_networks: [{ip: 10.0.0.5, prefix: 16}]'), 'netmask'],
    [db('public_networks: [{interface: eth0}]'), 'bridge'],
    [db('sync_folders: [{host: a, guest: /a, ignore: [x]}]'), 'exclude'],
    [db('sync_folders: [{host: a, guest: /a, readonly: yes}]'), 'mount_options'],
    [db('ssh: {user: root}'), 'username'],
    [`${db()}subnet: 10.0.0.0/24`, 'network'],
    [`${db()}vms: {a: {}}`, 'machines'],
  ])('%s', (text, meant) => draws(text, '4 ', `Did you mean "${meant}"?`));
});

describe('a key in the wrong place', () => {
  test.each([
    [db('web: {box: b, role: x}'), '4 machines.db.web: "web" looks like a machine'],
    [db('web: {memory: 512}'), '4 machines.db.web: "web" looks like a machine'],
    [db('web: {ip: 10.0.0.5, hostname: w}'), 'Indent it as far as "db"'],
    [`${BOX}machines:\n  node1:\n    node2:`, '4 machines.node1.node2: "node2" looks like a machine'],
    [toml('[machines.db.web]\ncpus = 2'), 'Write its header as [machines.web]'],
    [`${db()}web: {memory: 512}`, '4 web: ephman does not read "web" If it is a machine'],
    [`${db()}  defaults: {memory: 2G}`, '4 machines.defaults: "defaults" is under `machines`'],
    [`${db()}  params: {a: 1}`, '4 machines.params:'],
    [`${db()}  ansible: {playbook: a.yml}`, '4 machines.ansible:'],
    [`${db()}  network: 10.0.0.0/24`, '4 machines.network:'],
    [`${db()}  vars: {a: 1}`, 'Put it under a machine'],
    [`${db()}  private_networks: {ip: 10.0.0.5}`, 'Put it under a machine'],
    [`${BOX}clusters: {c: {machines: {a: , defaults: {cpus: 2}}}}`, 'clusters.c.machines.defaults:'],
    [db('network: 10.0.0.0/24'), '4 machines.db.network: ephman reads "network" only at the top level'],
    [db('ansible: {playbook: a.yml}'), 'only at the top level'],
    ['defaults: {box: b, domain: lab.test}\nmachines: {a: , b: }', 'only at the top level'],
    [toml('domain = "lab.test"'), '4 machines.db.domain: ephman reads "domain" only at the top level In TOML'],
    [toml('engine = "vagrant"'), '4 machines.db.engine:'],
    [toml('includes = ["more.toml"]'), '4 machines.db.includes:'],
    [toml('[machines.db.postgresql]\nengine = "qemu"'), '5 machines.db.postgresql.engine:'],
    [{ 'vagrant.toml': '[defaults]\nbox = "b"\nenv = "staging"\n[machines.db]' }, '3 machines.db.env:'],
    [toml('[params]\nnetwork = "10.0.0.0/24"'), '5 params.network:'],
    [toml('[ansible]\ndomain = "lab.test"'), '5 ansible.domain: ephman reads'],
    [toml('[machines.db.provider.libvirt]\nengine = "vagrant"'), '5 machines.db.provider.libvirt.engine:'],
    [
      toml('[[machines.db.fw_ports]]\nguest = 1\nhost = 2\nmemory = 512'),
      '7 machines.db.fw_ports.0.memory: "memory" is a key of the machine',
    ],
    [
      db('fw_ports:', '- {guest: 53, host: 5353}', 'protocol: udp'),
      '6 machines.db.protocol: "protocol" is a key of an item of fw_ports',
    ],
    [db('fw_ports:', '- guest: 53', 'host: 5353'), 'an item of fw_ports'],
    [db('sync_folders:', '- {host: a, guest: /a}', 'type: live'), 'an item of sync_folders'],
    [db('private_networks:', '- ip: 10.0.0.5', 'auto_config: no'), 'an item of private_networks'],
    [db('provisions:', '- inline: id', 'privileged: no'), 'an item of provisions'],
  ])('%s', (files, warning) => draws(files, warning));
});

describe('punctuation', () => {
  test.each([
    [`${BOX}machines:\n  db: {memory:2G}`, 'Write "memory: 2G"'],
    [`${BOX}machines:\n  db: {cpus=2}`, 'Write "cpus: 2"'],
    [`${BOX}machines:\n  db: {pg_version 16}`, 'Write "pg_version: 16"'],
    [port('protocol:udp'), 'Write "protocol: udp"'],
    [db('ssh.port: 2222'), 'under "ssh"'],
    ...['_listitems_1', '_listitem1', 'listitem_1', '_list_item_1', '_ListItem_1', '_lsititem_a', '__listitem_a'].map(
      (key) => [db(`private_networks: {${key}: {ip: 10.0.0.5}}`), 'Begin it with exactly "_listitem_"'],
    ),
    [db('users: {_listitems_1: a}'), 'Begin it with exactly'],
    [db('private_networks: {lan: {ip: 10.0.0.5}}'), 'write "_listitem_lan"'],
  ])('%s', (text, warning) => draws(text, warning));
});

describe('addresses, ports and names', () => {
  const fixed = (ip) => `fw_ports: {guest: 80, host: 8080, host_ip: ${ip}, auto_correct: no}`;
  test.each([
    [db('ip: 192.168.56.0/24'), "192.168.56.0/24's own address"],
    [db('ip: 10.0.0.127/25'), 'broadcast address'],
    [db('private_networks: {ip: 127.0.1.5}'), 'loopback'],
    [db('ip: 224.0.0.5'), 'multicast'],
    [db('ip: 0.0.0.0'), 'stands for no machine'],
    [db('ip: 10.0.0.5/32'), 'has no neighbours'],
    [db('public_networks: {ip: 10.0.0.255}'), 'broadcast address'],
    [`${db()}vip: 127.0.0.9`, 'loopback'],
    [`${db()}network: 127.0.0.0/24`, 'loopback'],
    [db('ip: [10.1.0.5/16, 10.1.2.5/24]'), '10.1.2.0/24 overlaps 10.1.0.0/16'],
    [two('ip: 10.1.0.5', 'ip: 10.1.0.6/16'), '10.1.0.0/24 overlaps 10.1.0.0/16'],
    [db('ip: [10.1.0.5, 10.1.0.6]'), 'two interfaces of this machine are in 10.1.0.0/24'],
    [two('ip: 10.1.0.5', 'public_networks: {ip: 10.1.0.5}'), 'duplicate address'],
    [two(fixed('0.0.0.0'), fixed('127.0.0.1')), 'a already has host port 8080 on 0.0.0.0'],
    [two(fixed('127.0.0.2'), fixed('0.0.0.0')), 'a already has host port 8080 on 127.0.0.2'],
    [two('fw_ports: "8080:80"', fixed('127.0.0.1')), 'auto_correct is off'],
    [db('fw_ports: ["8080:80", "8080:443"]'), 'so this one will move'],
    [db('hostname: db_main'), 'Write db-main.'],
    [db('aliases: [ok, pg-]'), 'Write pg.'],
    [`${db()}domain: my_lab.test`, 'Write my-lab.test.'],
    [db('hostname: 10.0.0.5'), 'for an address'],
    [db('hostname: localhost'), 'that machine itself'],
    [db(`hostname: ${'a'.repeat(40)}.${'b'.repeat(40)}`), 'at most 64'],
    [db('instances: 2', 'hostname: same'), 'already has the hostname same'],
    [two('hostname: b', 'hostname: c'), 'machines.a already has the name b'],
    [db('provider: {libvirt: {memory: 2048}}'), 'only libvirt reads this'],
    [db('autostart: maybe'), 'so only Ansible gets it'],
  ])('%s', (text, warning) => draws(text, warning));
});

describe('no word is said of', () => {
  test.each([
    db(
      'pg_version: 16',
      'os_version: 13',
      'go_version: 1.22',
      'db_ports: [1]',
      'doc_url: x',
      'gpus: 0',
      'revisions: 3',
    ),
    db(
      'port: 5432',
      'ports: [80, 443]',
      'image: "nginx:1.27"',
      'os: linux',
      'shell: /bin/bash',
      'protocol: https',
      'type: web',
    ),
    db(
      'role: db',
      'user: app',
      'name: x',
      'env: prod',
      'domain: example.test',
      'vip: 10.0.0.9',
      'engine: innodb',
      'network: backend',
    ),
    db(
      'primary: db1',
      'ssh: {port: 22, permit_root: no}',
      'storage: ssd',
      'mounts: [{path: /a, src: /dev/b}]',
      'list_items: [a]',
    ),
    db('app: {memory: 512, workers: 4}', 'backup: {enabled: yes}', 'smtp: {hostname: mail}', 'extra: {}', 'nothing:'),
    db('ip: 10.0.0.5', 'address: "{{ node.ip }}"', 'ram: "{{ node.memory }}"', 'autostart: "{{ hostvars.a.b }}"'),
    db('vars: {ram: 4G, web: {box: b}, "memory:2G": , network: 10.0.0.0/24, _listitems_1: a}'),
    db('fw_ports: "8080:80"', 'protocol: https', 'host: db.example.test'),
    db(
      'sync_folders: {host: a, guest: /a, create: yes, mount_options: [ro], rsync__args: [-a], id: a, nfs_udp: no}',
      'type: web',
    ),
    db('ip: [10.1.3.255/16, 10.2.3.0/16, 10.3.0.0/31, 10.4.0.1]'),
    `${BOX}machines: {ansible: {role: control}, proxy: {memory: 512}, default: , vip: , my_db: }`,
    two('fw_ports: ["8080:80", "8080:80/udp"]', 'fw_ports: "8080:80"'),
    toml('subnet = "{{ params.network }}"\n[params]\nnetwork = "10.0.0.0/24"\ndomain = "lab.test"'),
  ])('%s', async (files) => expect((await load(files)).warned).toEqual([]));

  const samples = hasCompat ? ['ephemeral-machines', 'oh-my-vagrant', 'radp'].map((name) => join(compat, name)) : [];
  const folders = [join(repository, 'config-templates'), ...samples];
  test.each(folders)('the labs in %s', async (folder) => {
    const files = readdirSync(folder, { recursive: true }).filter((file) =>
      /(^|\/)(vagrant|omv)\.(yaml|toml)$/.test(file),
    );
    expect(files.length).toBeGreaterThan(0);
    for (const file of files) {
      const location = { name: 'lab', dir: join(folder, file, '..'), file: join(folder, file) };
      const { warnings } = await loadProject(location, { isLooking: true });
      const slips = warnings.filter(({ key }) => /^(machines|defaults|clusters|params|domain|vip)\b/.test(key));
      expect(slips, file).toEqual([]);
    }
  });
});
