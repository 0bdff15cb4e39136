import { join } from 'node:path';
import { execa } from 'execa';
import { findProgram } from '../../src/system/programs.ts';
import { repository, sandbox } from '../support/sandbox.js';

export const ansibleDir = join(repository, 'ansible');
export const hasAnsible = Boolean(findProgram('ansible-playbook'));

/** The facts that ephman gives a machine at 192.168.56.`host`. */
export function machine(host, variables = {}) {
  const ip = `192.168.56.${host}`;
  return { ephman: { ips: [ip], networks: [{ ip, prefix: 24, subnet: '192.168.56.0/24' }] }, ...variables };
}

/** Runs a playbook on machines that cannot be reached, so only what Ansible does by itself can happen. */
export async function runOffline(playbook, groups, files = {}) {
  const children = Object.fromEntries(Object.entries(groups).map(([name, hosts]) => [name, { hosts }]));
  const inventory = { all: { vars: { ansible_ssh_executable: '/bin/false' }, children } };
  const box = sandbox({ 'inventory.json': JSON.stringify(inventory), ...files });
  const { all, exitCode } = await execa('ansible-playbook', ['-i', 'inventory.json', playbook], {
    cwd: box.dir,
    env: { ...box.env, ANSIBLE_ROLES_PATH: join(ansibleDir, 'roles') },
    stdin: 'ignore',
    all: true,
    reject: false,
  });
  return { output: all, exitCode, read: box.read };
}
