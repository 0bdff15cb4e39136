import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkPlan } from '../../src/engines/vagrant/check.ts';
import { pluginSettings } from '../../src/engines/vagrant/description/describe.ts';
import { configuredUri, jumpCommand } from '../../src/engines/vagrant/libvirt/connection.ts';
import { networkOptions } from '../../src/engines/vagrant/libvirt/networks.ts';
import { chooseProvider } from '../../src/engines/vagrant/provider.ts';
import { checkHostOnly, limitsHostOnly } from '../../src/engines/vagrant/virtualbox/settings.ts';
import { labOf, setVariable, standIns } from './support.js';

const INSTALLED = { vagrant: 'echo 1,,plugin-name,vagrant-vbguest', virsh: '', VBoxManage: '' };

async function findings(yaml, provider) {
  const lab = await labOf(`defaults: {box: a/b}\n${yaml}`);
  standIns(lab.box, INSTALLED);
  return checkPlan(lab.plan, provider);
}

test.each([
  [
    'libvirt',
    '{ip: 10.0.0.5, provider: {libvirt: {uri: "qemu:///session"}}}',
    'qemu:///session cannot create networks',
  ],
  ['libvirt', '{fw_ports: [{guest: 53, host: 5353, protocol: udp}]}', 'cannot forward UDP'],
  ['libvirt', '{provider: {libvirt: {host: -oProxyCommand=x, connect_via_ssh: true}}}', 'is not a libvirt URI'],
  ['libvirt', '{provider: {libvirt: {cpu-mode: custom}}}', '"cpu-mode" is not the name of a libvirt option'],
  ['libvirt', '{provider: {libvirt: {host: far}}, sync_folders: [{host: ., guest: /a, type: live}]}', 'another host'],
  ['virtualbox', '{disk_cache: unsafe}', 'no disk cache modes'],
  ['parallels', '{disks: [1G]}', 'cannot set this for parallels'],
])('%s refuses %s', async (provider, machine, message) => {
  const { errors } = await findings(`machines:\n  a: ${machine}`, provider);
  expect(errors).toMatchObject([{ message: expect.stringContaining(message), source: { line: 3 } }]);
});

test("VirtualBox's host-only range is the default one, or what networks.conf says", async () => {
  const lab = await labOf('defaults: {box: a/b}\nmachines: {in: {ip: 192.168.63.9}, out: {ip: 10.1.0.9}}');
  const file = join(lab.projectDir, 'networks.conf');
  const refused = () => lab.plan.machines.flatMap((machine) => checkHostOnly(machine, file));
  expect(refused()).toMatchObject([
    { key: 'machines.out.private_networks', hint: expect.stringContaining('"* 10.1.0.0/24"') },
  ]);
  lab.box.write({ 'networks.conf': '# * 0.0.0.0/0\n* 2001::/64 10.0.0.0/8\n' });
  expect(refused()).toMatchObject([{ key: 'machines.in.private_networks' }]);
});

test.each([
  ['7.1.4r165100', 'darwin', false],
  ['6.1.38r153438', 'darwin', true],
  ['WARNING: The vboxdrv kernel module is not loaded.\n7.0.16_Ubuntur162802', 'linux', true],
  ['6.1.26r145957', 'linux', false],
])('VirtualBox %j on %s limits host-only addresses: %s', (printed, platform, expected) => {
  expect(limitsHostOnly(printed, platform)).toBe(expected);
});

test("a password in libvirt's URI is left out, with a warning", async () => {
  const found = await findings(
    'machines: {a: {provider: {libvirt: {uri: "qemu+tcp://ops:hush@hv/system"}}}}',
    'libvirt',
  );
  expect(found).toMatchObject({ errors: [], warnings: [{ hint: 'Give it as provider.libvirt.password.' }] });
  expect(configuredUri({ uri: 'qemu+tcp://ops:hush@hv:16509/system' })).toBe('qemu+tcp://ops@hv:16509/system');
});

test('a missing plugin is reported with its install command', async () => {
  const plugins =
    '[{name: vagrant-vbguest, required: true}, {name: vagrant-a, required: true}, {name: vagrant-b, required: false}]';
  expect(await findings(`machines: {a: {}}\nplugins: ${plugins}`, 'libvirt')).toMatchObject({
    errors: [{ hint: 'Run `vagrant plugin install vagrant-a`.' }],
    warnings: [{ hint: 'Run `vagrant plugin install vagrant-b`.' }],
  });
});

test.each([
  ['vagrant-proxyconf', { http: 'h' }, { 'proxy.http': 'h' }],
  ['vagrant-my-tool', { mode: ':fast' }, { 'my_tool.mode': { ':': 'fast' } }],
  ['vagrant-hostmanager', { enabled: true, provisioner: 'enabled' }, { 'hostmanager.enabled': false }],
])('%s is configured in its own section', (name, options, expected) => {
  const settings = pluginSettings({ name, options });
  expect(Object.fromEntries(settings.map(({ path, value }) => [path.join('.'), value]))).toEqual(expected);
});

test('a subnet that is split over two hypervisors draws a warning', async () => {
  const yaml = 'machines: {a: {ip: 10.0.0.5}, b: {ip: 10.0.0.6, provider: {libvirt: {host: far}}}}';
  expect((await findings(yaml, 'libvirt')).warnings).toMatchObject([
    { message: expect.stringMatching(/^b is on another/) },
  ]);
});

test('the provider is the flag, then the configuration, then the variable, then the one installed', async () => {
  const { plan, box } = await labOf('defaults: {box: a/b}\nmachines: {a: {provider: {type: parallels}}, b: {}}');
  const chosen = (flag) => plan.machines.map((machine) => chooseProvider(machine, flag));
  standIns(box, { VBoxManage: '' });
  setVariable('PATH', join(box.root, 'bin'));
  expect(chosen()).toEqual(['parallels', 'virtualbox']);
  standIns(box, { virsh: '' });
  box.write({ 'home/plugins.json': '{"version":"1","installed":{"vagrant-libvirt":{}}}' });
  setVariable('VAGRANT_HOME', join(box.dir, 'home'));
  expect(chosen()).toEqual(['parallels', 'libvirt']);
  setVariable('VAGRANT_DEFAULT_PROVIDER', 'docker');
  expect([chosen(), chosen('libvirt')]).toEqual([
    ['parallels', 'docker'],
    ['libvirt', 'libvirt'],
  ]);
});

test.each([
  [{}, 'qemu:///system'],
  [{ driver: 'qemu' }, 'qemu:///system'],
  [{ qemu_use_session: true }, 'qemu:///session'],
  [{ host: 'hv' }, 'qemu://hv/system'],
  [{ host: 'hv', connect_via_ssh: true, username: 'a@b' }, 'qemu+ssh://a%40b@hv/system'],
  [{ host: 'fd00::1', id_ssh_key_file: '/k/my key' }, 'qemu+ssh://[fd00::1]/system?keyfile=/k/my%20key'],
  [{ uri: 'qemu+tls://hv/system', host: 'other' }, 'qemu+tls://hv/system'],
])('the connection for %j is always named', (options, uri) => {
  setVariable('LIBVIRT_DEFAULT_URI', '');
  expect(configuredUri(options)).toBe(uri);
});

test('words of the jump to a hypervisor are quoted for the shell and for ssh', () => {
  expect(jumpCommand("qemu+ssh://hv/system?keyfile=/it's%20100%25")).toContain(`-i '/it'\\''s 100%%' -- hv`);
  expect(jumpCommand('qemu+tls://hv/system')).toBeUndefined();
});

test.each([
  ['free', [], 'none'],
  ["another lab's", [{ name: 'ephman-other-10.0.0.0-24', address: '10.0.0.1' }], 'veryisolated'],
  ["the user's", [{ name: 'project0', address: '10.0.0.1' }], undefined],
  ['its own, made when it was taken', [{ name: 'ephman-me-10.0.0.0-24' }], 'veryisolated'],
  ['its own', [{ name: 'ephman-me-10.0.0.0-24', address: '10.0.0.1' }], 'none'],
])('a subnet that is %s', (_case, networks, mode) => {
  const network = { subnet: '10.0.0.0/24', options: {} };
  expect(networkOptions('me', network, { networks }).libvirt__forward_mode).toBe(mode);
});
