import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../../src/system/programs.ts';
import { cacheHome } from '../support/images.js';
import { createLab, qemuProcesses } from '../support/lab.js';
import { launcher } from '../support/sandbox.js';

const conda = join(cacheHome, 'molecule');
const isInstalled = existsSync(join(conda, 'bin/molecule'));

const ROLE = {
  'tasks/main.yml': '- {name: Greet, copy: {content: "{{ ansible_facts.hostname }}", dest: /etc/motd, mode: "0644"}}',
  'molecule/default/molecule.yml': `
driver: {name: default}
platforms:
  - {name: web, box: local/debian-box, memory: 384, groups: [front]}
  - {name: db, box: local/debian-box, memory: 384}
provisioner: {name: ansible}
`,
  'molecule/default/verify.yml': `
- hosts: front
  gather_facts: false
  tasks:
    - shell: ping -c1 -w20 db >/dev/null && cat /etc/motd
      register: greeting
    - debug: {msg: "the role wrote {{ greeting.stdout }}"}
`,
};

test.skipIf(!isInstalled && !findProgram('micromamba'))('`molecule test` passes on two machines', async () => {
  if (!isInstalled) await execa('micromamba', ['create', '-qy', '-p', conda, '-c', 'conda-forge', 'molecule']);
  const lab = createLab(ROLE);
  onTestFinished(lab.dispose, 120_000);
  await lab.ok(['molecule']);
  mkdirSync(join(lab.root, 'bin'));
  symlinkSync(launcher, join(lab.root, 'bin/ephman'));
  const env = { ...lab.env, PATH: [join(lab.root, 'bin'), join(conda, 'bin'), lab.env.PATH].join(delimiter) };
  const options = { cwd: lab.dir, env, extendEnv: false, stdin: 'ignore', all: true };
  expect((await execa('molecule', ['test'], options)).all).toContain('the role wrote web');
  expect([await lab.json(['status', '-A']), qemuProcesses(lab)]).toEqual([[], []]);
});
