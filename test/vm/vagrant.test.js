import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../src/system/directories.ts';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';
import { startLibvirt, whyNoLibvirt } from '../support/libvirt.js';
import { PAIR } from '../vagrant/pair.js';

const reason = whyNoLibvirt();

describe.skipIf(reason)(`plain vagrant on libvirt${reason ? ` (${reason})` : ''}`, () => {
  let host;
  let lab;

  beforeAll(async () => {
    await ensureTestImages(['local/debian-box']);
    host = await startLibvirt();
    lab = host.enter(createLab({ ...PAIR, Vagrantfile: readFileSync(packagePath('assets/Vagrantfile')) }));
  });

  afterAll(async () => {
    await host?.stop();
    lab?.remove();
  });

  test('`vagrant up` brings up two machines that reach each other, and runs the playbook once', async () => {
    const { all } = await lab.vagrant(['up']);
    expect(all.match(/PLAY RECAP/g)).toHaveLength(1);
    expect(await lab.states()).toEqual({ db: 'running', web: 'running' });
    expect(await lab.ssh('db', 'hostname; cat role')).toBe('db\nprimary, reached web');
    expect((await lab.vagrant(['ssh', 'web', '-c', 'cat role'])).stdout).toContain('#{front}, reached db');
  });

  test('`vagrant destroy` brings back what a guest wrote, and leaves nothing', async () => {
    await lab.ssh('db', 'echo rows >/share/dump');
    await lab.vagrant(['destroy', '-f']);
    expect(lab.read('share/dump')).toBe('rows\n');
    expect(await lab.states()).toEqual({ db: 'not_created', web: 'not_created' });
    expect(await host.virsh('list', '--all')).toBe('');
    expect(await host.virsh('vol-list', 'default')).not.toMatch(/_(db|web)/);
  });
});
