import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { thisHost } from '../../src/system/host.ts';
import { sandbox } from '../support/sandbox.js';

const QEMU = `qemu-system-${thisHost().architecture}`;

/** A host whose PATH has only stand-ins. Its package manager notes its arguments and "installs" Ansible. */
function host({ manager = 'apt-get', qemu = '9.0.2' } = {}) {
  const box = sandbox({ log: '' });
  const programs = {
    ...Object.fromEntries(['ssh', 'ssh-keygen', 'rsync', 'tar', 'qemu-img'].map((name) => [name, ''])),
    [QEMU]: `echo 'QEMU emulator version ${qemu} (Debian)'`,
    sudo: 'exec "$@"',
    [manager]: 'echo "$*" >>log; [ "$1" != update ] && /bin/ln -s ssh bin/ansible-playbook',
  };
  for (const [name, text] of Object.entries(programs)) {
    box.write({ [`bin/${name}`]: `#!/bin/sh\n${text}\n` });
    chmodSync(join(box.dir, 'bin', name), 0o755);
  }
  return { ...box, doctor: (...args) => box.ephman(['doctor', ...args], { env: { PATH: join(box.dir, 'bin') } }) };
}

test('names what is missing or too old, with the remedy', async () => {
  const { exitCode, stdout, stderr } = await host({ manager: 'dnf', qemu: '6.2.0' }).doctor('--json');
  const { ok, tools } = JSON.parse(stdout);
  expect([exitCode, ok]).toEqual([1, false]);
  expect(tools.filter(({ required, state }) => required && state !== 'ok')).toMatchObject([
    { name: QEMU, state: 'too_old', version: '6.2.0' },
    { name: 'ansible-playbook', state: 'missing' },
  ]);
  expect(stderr).toMatch(
    /Run `ephman doctor --install`, or `(sudo )?dnf install --assumeyes ansible-core`\. Install QEMU 7\.2/,
  );
});

test('installs nothing without consent, then only what is missing, even if the update fails', async () => {
  const { doctor, read } = host();
  const unasked = await doctor('--install');
  expect([unasked.exitCode, read('log')]).toEqual([2, '']);
  expect(unasked.stderr).toContain('Pass --yes');

  const { exitCode, stdout } = await doctor('--install', '--yes');
  expect(exitCode).toBe(0);
  expect(read('log')).toMatch(/^update\ninstall --yes --no-install-recommends ansible-core\n/);
  expect(stdout).toMatch(/^ansible-playbook +ok/m);
  expect(stdout).toMatch(/^vagrant +absent \(optional\)/m);
});
