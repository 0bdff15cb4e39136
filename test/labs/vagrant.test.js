import { rmSync, unlinkSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';
import { startLibvirt, whyNoLibvirt } from '../support/libvirt.js';
import { PAIR } from '../vagrant/pair.js';

const reason = whyNoLibvirt();
const GREETING = ['-c', 'exec 3<>/dev/tcp/127.0.0.1/2280; head -n 1 <&3'];

describe.skipIf(reason)(`ephman on libvirt${reason ? ` (${reason})` : ''}`, () => {
  let host;
  let lab;

  beforeAll(async () => {
    await ensureTestImages(['local/debian-box']);
    host = await startLibvirt();
    // As in a project of the original tool, whose Vagrantfile no longer loads.
    lab = host.enter(createLab({ ...PAIR, Vagrantfile: 'raise "not this one"' }));
  });

  afterAll(async () => {
    await host?.stop();
    lab?.remove();
  });

  test('`ephman up` brings up two machines and runs the playbook, and Vagrant sees them', async () => {
    await lab.ok(['up', '--engine', 'vagrant']);
    expect(await lab.ssh('web', 'cat role')).toBe('#{front}, reached db');
    expect((await lab.run('bash', GREETING)).stdout).toMatch(/^SSH-2/);
    expect((await lab.ok(['vagrant', 'status'])).stdout).toMatch(/db +running \(libvirt\)\nweb +running/);
    expect((await lab.ephman(['up', '--engine', 'qemu'])).exitCode).toBe(2);
  });

  test('a lab that was cut, damaged and crashed is whole after a reset', async () => {
    await lab.ok(['fault', 'cut', 'web']);
    expect(await lab.ssh('web', 'rm role; ping -c 1 -w 2 db >/dev/null || echo cut')).toBe('cut');
    await lab.ok(['fault', 'crash', 'db']);
    expect(await lab.states()).toEqual({ db: 'stopped', web: 'running' });
    await lab.ok(['reset', '-f']);
    expect(await lab.ssh('web', 'ping -c 1 -w 60 db >/dev/null && cat role')).toBe('#{front}, reached db');
    expect((await lab.run('bash', GREETING)).stdout).toMatch(/^SSH-2/);
  });

  test('a machine is suspended, resumed and halted with a broken configuration, and boots again', async () => {
    lab.write({ 'vagrant.yaml': 'machines: [' });
    await lab.ssh('db', 'echo kept >/dev/shm/memory');
    await lab.ok(['suspend', 'db']);
    expect((await lab.states()).db).toBe('suspended');
    await lab.ok(['resume', 'db']);
    expect(await lab.ssh('db', 'cat /dev/shm/memory')).toBe('kept');
    await lab.ok(['halt', 'db']);
    expect(await lab.states()).toEqual({ db: 'stopped', web: 'running' });
    lab.write(PAIR);
    await lab.ok(['up']);
    expect(await lab.ssh('db', 'ping -c 1 -w 60 web >/dev/null && cat role')).toBe('primary, reached web');
  });

  test('the machines of a deleted project are pruned', async () => {
    rmSync(lab.dir, { recursive: true });
    // The images are shared with other tests, and must be out of its reach.
    unlinkSync(`${lab.env.EPHMAN_HOME}/images`);
    await lab.ok(['prune', '-f'], { cwd: lab.root });
    expect(await host.virsh('list', '--all')).toBe('');
  });
});
