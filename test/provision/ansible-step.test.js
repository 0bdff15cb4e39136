import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hostBlock } from '../../src/guest/ssh-config.ts';
import { findProgram } from '../../src/system/programs.ts';
import { HOSTILE, play, provisionable, report, reported } from './support.js';

/** Gives the machines named an ssh_config, with ports from 50001 on. */
function start({ context: { stateDir, sshConfig } }, ...names) {
  const paths = { labKey: join(stateDir, 'key'), knownHosts: '/dev/null', controlPath: '/tmp/none' };
  const access = (index) => ({ host: '127.0.0.1', port: 50001 + index, user: 'vagrant', identityFiles: [] });
  mkdirSync(stateDir, { recursive: true });
  writeFileSync(sshConfig, names.map((name, index) => hostBlock({ name, access: access(index), ...paths })).join(''));
}

describe.skipIf(!findProgram('ansible-playbook'))('with the real Ansible', () => {
  test("the hosts of an author's inventory are reached as the lab's machines", async () => {
    const files = {
      hosts: `one ansible_host=192.168.56.11 ansible_user=root ansible_ssh_private_key_file=.vagrant/key ansible_ssh_pass=x
two ansible_host=127.0.0.1 ansible_port=2200
db ansible_port=22`,
      // Prints where the real ssh would connect with Ansible's arguments, and connects nowhere.
      ssh: '#!/bin/sh\nssh -G "$@" | grep -E "^(user|hostname|port) " | xargs\n',
      'ansible.cfg': '[ssh_connection]\nssh_executable=./ssh\n',
      'site.yaml': play(
        { raw: 'true', register: 'got' },
        report('[got.stdout | trim, ansible_host, memory is defined]'),
      ),
    };
    const provisions = [{ playbook: 'site.yaml', inventory: 'hosts', limit: 'all' }];
    const machines = { db: { ip: '192.168.56.11', memory: 512, provisions }, web: {} };
    const lab = await provisionable({ machines }, { files });
    chmodSync(join(lab.dir, 'ssh'), 0o755);
    start(lab, 'db', 'web');
    await lab.steps();
    expect(reported(lab)).toEqual({
      one: ['user vagrant hostname 127.0.0.1 port 50001', '192.168.56.11', false],
      two: ['user vagrant hostname 127.0.0.1 port 50002', '127.0.0.1', false],
      db: ['user vagrant hostname 127.0.0.1 port 50001', 'db', false],
    });
  });

  test('an inline inventory has the started machines, and none of their keys', async () => {
    const inventory = { groups: { all_of: ['db', 'web'], 'all_of:vars': { a: 1 } }, host_vars: { db: { b: 2 } } };
    const step = { playbook: 'site.yaml', inventory, start_at_task: 'here', options: ['-e', 'c=3'] };
    const seen = { name: 'here', ...report('[groups.all_of, a, b, c, memory is defined, ansible_user]') };
    const machines = { db: { memory: 512, provisions: [step] }, web: {} };
    const lab = await provisionable({ machines }, { files: { 'site.yaml': play({ fail: {} }, seen) } });
    start(lab, 'db');
    await lab.steps();
    expect(reported(lab)).toEqual({ db: [['db'], 1, 2, '3', false, 'vagrant'] });
    expect(readdirSync(lab.dir).sort()).toEqual(['site.yaml', 'vagrant.yaml']);
  });

  test('ansible_local runs in the guest, on itself, and a failure names its task', async () => {
    const step = { type: 'ansible_local', playbook: 'site.yaml', extra_vars: { pw: '{{ params.pw }}' } };
    const config = { params: { pw: { secret: true } }, machines: { db: { provisions: [step] }, web: {} } };
    const tasks = [
      { assert: { that: ["groups.all == ['db', 'web']", "ansible_connection == 'local'"] } },
      { name: 'Show', fail: { msg: '{{ pw | b64encode }}' } },
    ];
    const lab = await provisionable(config, { files: { 'site.yaml': play(...tasks) }, params: [`pw=${HOSTILE}`] });
    const [db] = lab.plan.machines;
    await expect(lab.steps({}, { ...db, steps: [{ ...db.steps[0], dir: lab.dir }] })).rejects.toMatchObject({
      message: expect.stringContaining('a task failed on db'),
      detail: `TASK [Show]\ndb: ${Buffer.from(HOSTILE).toString('base64')}`,
    });
  });
});
