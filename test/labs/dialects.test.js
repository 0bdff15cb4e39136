import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';

beforeAll(() => ensureTestImages(['local/debian']));

function labOf(files) {
  const lab = createLab(files);
  onTestFinished(lab.dispose, 300_000);
  return lab;
}

test('a radp lab comes up in place', async () => {
  const { ok, ssh, read } = labOf({
    'config/vagrant.yaml': `
radp:
  env: qa
  extend:
    vagrant:
      plugins:
        - {name: vagrant-hostmanager, required: true, options: {enabled: true}}
      config:
        common:
          box: {name: local/debian}
          provider: {mem: 512, cpus: 1}
          synced-folders:
            basic: [{host: data, guest: /data}]
          provisions:
            - {name: last, enabled: true, phase: post, inline: 'echo "last {{ env }}" >>~/order'}
            - {name: first, enabled: true, inline: 'echo "first $(id -un)" >>~/order'}
          triggers:
            - {name: radp:system/disable-swap, enabled: true}
            - {name: note, enabled: true, on: after, only-on: [/shop/], run: {inline: echo up >>fired}}
`,
    'config/vagrant-qa.yaml': `
radp:
  extend:
    vagrant:
      config:
        clusters:
          - name: shop
            guests:
              - id: db
                hostmanager: {aliases: [store.test]}
                network:
                  private-network: {enabled: true, ip: 172.16.30.10}
                provisions:
                  - {name: user:greet, enabled: true, env: {WHO: you}}
                  - {name: motd, enabled: true, type: file, source: motd, destination: /tmp/motd}
`,
    'config/data/seed': 'seed',
    motd: 'welcome',
    'provisions/definitions/greet.yaml':
      'defaults: {script: greet.sh, env: {required: [{name: WHO}], optional: [{name: WORD, value: hello}]}}',
    'provisions/scripts/greet.sh': 'echo "$WORD $WHO" >>~/order',
  });
  await ok(['up', '-C', 'shop', '-G', 'db']);
  expect.soft(await ssh('qa-shop-db', 'cat order')).toBe('first vagrant\nhello you\nlast {{ env }}');
  expect.soft(await ssh('qa-shop-db', 'hostname -f')).toBe('db.shop.qa');
  expect
    .soft(await ssh('qa-shop-db', 'getent hosts store.test; ip -br address'))
    .toMatch(/^172.16.30.10 .*172.16.30.10\/24/s);
  expect.soft(await ssh('qa-shop-db', 'cat /tmp/motd /data/seed')).toBe('welcomeseed');
  expect.soft(read('config/fired')).toBe('up\n');
});

test('an Oh-My-Vagrant lab comes up in place, and passes its tests', async () => {
  const file = `
:image: local/debian
:network: 10.20.0.0/24
:namespace: lab
:count: 1
:memory: 512
:cd: '-'
:cachier: true
:ansible: [nodes]
:extern:
- {type: git, system: shell, repository: ./origin, directory: tools}
:shell:
- {script: echo once >>/var/order, once: true}
- tools/each.sh
:vms:
- :name: db
  :disks: 1
  :disksize: 1G
  :update: true
  :reboot: true
  :playbook: [site.yml]
:tests:
- ephman ssh lab1 -- ping -c 1 db.example.com
`;
  const { ok, ssh, read, dir } = labOf({
    'omv.yaml': file,
    'origin/each.sh': '#!/bin/sh\necho each >>/var/order\n',
    'ansible/modules/site.yml': '- {hosts: nodes, gather_facts: false, tasks: [{raw: "id -un >/var/played"}]}',
  });
  const git = execa({ cwd: join(dir, 'origin') });
  await git`git init -q`;
  await git`chmod +x each.sh`;
  await git`git add .`;
  await git`git -c user.name=test -c user.email=test@example.com commit -qm start`;

  await ok(['up']);
  expect
    .soft(await ssh('lab1', 'cat /var/order /var/played /vagrant/shell/tools/each.sh'))
    .toMatch(/^once\neach\nroot\n#!/);
  expect
    .soft(await ssh('lab1', 'getent hosts db lab'))
    .toMatch(/^10.20.0.101 +db.example.com db\n10.20.0.3 +lab.example.com lab$/);
  expect.soft(await ssh('db', 'lsblk -dno SIZE')).toMatch(/^ *1G$/m);
  expect.soft(await ssh('db', 'sudo journalctl -q --list-boots | wc -l')).toBe('2');
  expect.soft(await ssh('db', 'apt-config dump Dir::Cache::Archives')).toContain('/var/cache/omv-packages');
  expect.soft((await ok(['ssh', 'db'], { input: 'pwd\n' })).stdout).toMatch(/\/vagrant$/);
  expect.soft((await ok(['test'])).stdout).toBe('1 test passed.');

  await ok(['provision', 'lab1']);
  expect.soft(await ssh('lab1', 'cat /var/order')).toBe('once\neach\neach');
  await ssh('lab1', 'sudo touch /var/cache/omv-packages/kept.deb');
  await ok(['destroy', '-f']);
  expect.soft(existsSync(join(dir, '.ephman/packages/local-debian/kept.deb'))).toBe(true);
  expect(read('omv.yaml')).toBe(file);
});

test('a vagrant-compose cluster comes up in place, and its playbook sees its variables', async () => {
  const { ok, ssh, read } = labOf({
    Vagrantfile: 'Vagrant.configure(2) { |config| config.cluster.from("shop.yaml") }',
    'shop.yaml': `
shop:
  box: local/debian
  node_prefix: qa
  db: {memory: 512, ansible_groups: [store]}
  web: {memory: "{{ 256 * 2 }}", ansible_groups: [front]}
  context_vars:
    store: {db_ip: "{{ nodes[0].ip }}"}
  ansible_group_vars:
    front: {upstream: "{{ context['db_ip'] }}"}
  ansible_host_vars:
    front: {slot: "{{ node.index }}"}
`,
    'provisioning/playbook.yml': `
- hosts: all_groups:&front
  gather_facts: false
  tasks:
    - raw: echo {{ upstream }} {{ slot }} {{ mine }} {{ theirs }} >~/seen
`,
    'provisioning/group_vars/front.yml': 'mine: group',
    'provisioning/host_vars/qa-web1.yml': 'theirs: host',
  });
  await ok(['up']);
  expect.soft(await ssh('qa-web1', 'cat seen')).toBe('172.31.0.101 1 group host');
  expect.soft(await ssh('qa-web1', 'ping -c 1 qa-db1.vagrant')).toContain('1 received');
  expect([read('provisioning/group_vars/front.yml'), read('provisioning/host_vars/qa-web1.yml')]).toEqual([
    'mine: group',
    'theirs: host',
  ]);
});
