import { unlinkSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';
import { connectOverSsh, startLibvirt, whyNoLibvirt } from '../support/libvirt.js';

const reason = whyNoLibvirt();

describe.skipIf(reason)(`libvirt on another host${reason ? ` (${reason})` : ''}`, () => {
  let near;
  let far;
  let lab;

  beforeAll(async () => {
    await ensureTestImages(['local/debian']);
    [near, far] = await Promise.all([startLibvirt(), startLibvirt()]);
    const address = await connectOverSsh(near, far);
    const files = {
      'vagrant.yaml': `
engine: vagrant
machines:
  there:
    box: local/debian
    memory: 384
    ip: 192.168.56.11
    disks: [1G]
    provider: {libvirt: {host: ${address}, connect_via_ssh: true, username: root}}
ansible: {dir: ., playbook: site.yaml}
`,
      'site.yaml': '- {hosts: all, gather_facts: false, tasks: [{ansible.builtin.raw: echo played >note}]}',
    };
    lab = near.enter(createLab(files));
  });

  afterAll(async () => {
    await Promise.all([near?.stop(), far?.stop()]);
    lab?.remove();
  });

  test('a cloud image becomes a box, and ssh and Ansible reach its machine through the hypervisor', async () => {
    await lab.ok(['up']);
    expect([await near.virsh('list', '--name'), await far.virsh('list', '--name')]).toEqual([
      '',
      expect.stringMatching(/_there$/),
    ]);
    const facts = await lab.ssh('there', 'hostname; cat note; lsblk -dno SIZE /dev/vdb; ip -brief address');
    expect(facts).toMatch(/^there\nplayed\n +1G\n.*192\.168\.56\.11\/24/s);
  });

  test('a hypervisor that cannot be reached gives `unknown`', async () => {
    await far.run('ip', ['link', 'set', 'wire', 'down']);
    const status = lab.json(['status'], { env: { EPHMAN_HYPERVISOR_TIMEOUT: '' } });
    const { machines } = await status.finally(() => far.run('ip', ['link', 'set', 'wire', 'up']));
    expect(machines).toMatchObject([{ name: 'there', state: 'unknown' }]);
  });

  test('a packaged machine starts afresh on the qemu engine, with its files', async () => {
    const hostKey = 'cat /etc/ssh/ssh_host_ed25519_key.pub';
    const original = await lab.ssh('there', hostKey);
    await lab.ok(['package', 'there']);
    await lab.ok(['destroy', '-f']);
    expect(await far.virsh('list', '--all')).toBe('');
    // The box goes into a store of its own, not the one that tests share.
    unlinkSync(`${lab.env.EPHMAN_HOME}/images`);
    lab.write({ 'vagrant.yaml': 'engine: qemu\nmachines: {copy: {box_url: there.box, memory: 384}}' });
    await lab.ok(['up']);
    expect(await lab.ssh('copy', 'hostname; cat note')).toBe('copy\nplayed');
    expect(await lab.ssh('copy', hostKey)).not.toContain(original.split(' ')[1]);
  });

  test('a generated Vagrantfile brings that box up with no ephman', async () => {
    await lab.ok(['destroy', '-f']);
    lab.write({
      'vagrant.yaml': `
machines:
  alone:
    box_url: there.box
    memory: 384
    provider: {libvirt: {driver: qemu}}
    ansible_groups: [pupils]
    provisions: [{name: greet, inline: 'echo "$1" >/tmp/step', args: ["it's $(id)"]}]
ansible: {dir: ., playbook: site.yaml}
`,
      'site.yaml': '- {hosts: pupils, gather_facts: false, tasks: [{ansible.builtin.raw: "echo {{ memory }} >>note"}]}',
    });
    await lab.ok(['generate', 'Vagrantfile']);
    const env = { PATH: process.env.PATH };
    await lab.vagrant(['up'], { env });
    expect((await lab.vagrant(['ssh', '-c', 'cat /tmp/step note'], { env })).stdout).toMatch(
      /it's \$\(id\)\s+played\s+384/,
    );
  });
});
