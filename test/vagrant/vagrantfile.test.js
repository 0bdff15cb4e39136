import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { standaloneVagrantfile } from '../../src/bridge/generate.ts';
import { packagePath, packageVersion } from '../../src/system/directories.ts';
import { configurationOf, dumpConfiguration, hasVagrant, labOf, setVariable } from './support.js';

const RUBY = '#{File.write("ran", 1)} "\'\\ $(touch ran), é';
const networksOf = ({ networks }, type) =>
  networks.filter(([kind]) => kind === `:${type}`).map(([, options]) => options);

test("the Vagrantfile has the package's version", () => {
  expect(readFileSync(packagePath('assets/Vagrantfile'), 'utf8')).toContain(`\nEM_VERSION = "${packageVersion()}"\n`);
});

describe.skipIf(!hasVagrant)("in Vagrant's own classes", () => {
  test('libvirt and VirtualBox get their settings, and text stays text', async () => {
    const lab = await labOf(
      `
defaults: {box: debian/13, memory: 2G, cpus: 2, nested: true, disk_size: 30G, disks: [1G]}
machines:
  far:
    disk_cache: unsafe
    private_networks: [{ip_private: 10.1.2.3, netmask: 255.255.0.0, libvirt__mtu: 9000}]
    public_networks: [{bridge: br0}]
    fw_ports: [{guest: 80, host: 8080}]
    sync_folders: [{host: share, guest: /share}, {host: data, guest: /data, type: nfs}]
    provider:
      type: libvirt
      libvirt:
        host: hv.test
        port: 2200
        connect_via_ssh: true
        username: ops
        password: "p'w"
        storage_pool_name: fast
        description: ${JSON.stringify(RUBY)}
        channel: [{type: unix, target_name: one}, {type: unix, target_name: two}]
        random: {model: random}
        storage: [[":file", {size: 5G}]]
  desk:
    ip: 192.168.56.10
    public_networks: [{bridge: [en0, en1]}]
    fw_ports: [{guest: 53, host: 5353, protocol: udp}]
    sync_folders: [{host: ., guest: /vagrant, type: live}]
    provider:
      type: virtualbox
      virtualbox: {gui: true, groups: [class, /a/b], customize: [[modifyvm, ":id", --description, ${JSON.stringify(RUBY)}]]}
`,
      { provider: null },
    );
    const surveys = new Map([['qemu+ssh://ops@hv.test:2200/system', { hasKvm: false, networks: [] }]]);
    const { far, desk } = await configurationOf(lab, { far: 'libvirt', desk: 'virtualbox' }, surveys);

    expect(far.provider).toMatchObject({
      ...{ uri: 'qemu+ssh://ops@hv.test:2200/system', username: 'ops', password: "p'w", storage_pool_name: 'fast' },
      ...{ default_prefix: 'demo-a1b2c3_', memory: 2048, cpus: 2, nested: true, machine_virtual_size: 30 },
      ...{ driver: 'qemu', cpu_mode: 'custom', description: RUBY, disk_driver_opts: { cache: 'unsafe' } },
      channels: [{ target_name: 'one' }, { target_name: 'two' }],
      rng: { model: 'random' },
      disks: [{ size: '5G' }, { size: '1024M', cache: 'unsafe' }],
    });
    expect(far.proxy_command).toMatch(/^ssh -W %h:%p .* -p 2200 -l ops -- hv\.test$/);
    expect(networksOf(far, 'private_network')).toMatchObject([
      {
        ip: '10.1.2.3',
        netmask: '255.255.0.0',
        libvirt__mtu: 9000,
        libvirt__network_name: 'ephman-a1b2c3-10.1.0.0-16',
      },
    ]);
    expect(networksOf(far, 'public_network')).toMatchObject([{ dev: 'br0', type: 'bridge' }]);
    expect(far.folders).toMatchObject({
      '/vagrant': { disabled: true },
      '/share': { disabled: true },
      '/data': { disabled: false, type: ':nfs', nfs_version: 4 },
    });

    expect(desk.provider).toMatchObject({ gui: true, linked_clone: true });
    expect(desk.provider.customizations.map(([, words]) => words.join(' '))).toEqual(
      expect.arrayContaining(
        ['--memory 2048', '--cpus 2', '--groups /class,/a/b', '--nested-hw-virt on', `--description ${RUBY}`].map(
          (words) => `modifyvm :id ${words}`,
        ),
      ),
    );
    expect(desk.disks).toMatchObject([
      { primary: true, size: '30720MB' },
      { name: 'disk1', size: '1024MB' },
    ]);
    expect(networksOf(desk, 'public_network')).toMatchObject([{ bridge: ['en0', 'en1'] }]);
    expect(networksOf(desk, 'forwarded_port')[0]).toMatchObject({ host: 5353, protocol: 'udp', host_ip: '127.0.0.1' });
    expect(desk.folders['/vagrant']).toMatchObject({ disabled: false, type: ':virtualbox' });
    expect(existsSync(join(lab.projectDir, 'ran'))).toBe(false);
  });

  test("an option cannot name one of Ruby's own methods", async () => {
    const lab = await labOf(`machines: {a: {box: x/y, provider: {libvirt: {instance_eval: 'File.write("ran", 1)'}}}}`);
    await expect(configurationOf(lab, { a: 'libvirt' })).rejects.toThrow(
      "instance_eval is not one of Vagrant's settings",
    );
    expect(existsSync(join(lab.projectDir, 'ran'))).toBe(false);
  });

  test('a generated Vagrantfile needs no ephman, and holds no secret', async () => {
    setVariable('EPHMAN_PARAM_TOKEN', 'given to ephman');
    const lab = await labOf(
      `
params: {token: {secret: true}}
defaults: {box: some/box, memory: 700}
machines:
  a:
    ip: 192.168.56.10
    provisions:
      - {name: show, inline: 'printf "%s|" "$1" "$EPHMAN_PARAM_TOKEN" "$EPHMAN_MACHINE"', args: [${JSON.stringify(RUBY)}]}
      - {name: pull, type: docker, pull: [nginx]}
    triggers: [{name: greet, when: after, actions: [up], run: {inline: 'printf %s "$EPHMAN_PARAM_TOKEN"'}}]
  b: {ansible_groups: [web]}
ansible: {dir: ansible, playbook: site.yaml}
`,
      { files: { 'ansible/site.yaml': '[]' } },
    );
    const { text, warnings } = standaloneVagrantfile(lab.projectDir, lab.plan, 'virtualbox');
    expect(warnings.map(({ message }) => message)).toEqual(['the docker step "pull" is left out']);
    expect(text).not.toContain('given to ephman');
    expect(text.split('__END__\n')[0]).not.toMatch(/EphmanBridge|EM_VERSION|ran"/);
    lab.box.write({ Vagrantfile: text });

    const options = { cwd: lab.projectDir, env: { EPHMAN_PARAM_TOKEN: RUBY } };
    const { a, b } = await dumpConfiguration({ a: 'libvirt', b: 'virtualbox' }, options);
    expect(a.provider.memory).toBe(700);
    expect(a.provisioners.map(({ name }) => name)).toEqual([':hosts', ':show']);
    const shell = async (command) => (await execa('bash', ['-c', command], { cwd: lab.projectDir })).stdout;
    expect(await shell(a.provisioners[1].config.inline)).toBe(`${RUBY}|${RUBY}|a|`);
    expect(await shell(a.triggers[0].run.inline)).toBe(RUBY);
    expect(b.provisioners.at(-1).config).toMatchObject({ playbook: 'ansible/site.yaml', limit: 'all' });
    expect(lab.box.read('.vagrant/inventory.yaml')).toMatch(/web:\s+hosts:\s+b:/);
    expect(existsSync(join(lab.projectDir, 'ran'))).toBe(false);
  });
});
