import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { explain } from '../../src/engines/incus/client.ts';
import { incusEngine } from '../../src/engines/incus/engine.ts';
import { publicAlias } from '../../src/engines/incus/images.ts';
import { loadProject } from '../../src/project/load.ts';
import { silentOperation } from '../../src/system/events.ts';
import { sandbox } from '../support/sandbox.js';

// What no cluster of the tests has: virtual machines, OVN, a way out, and hundreds of instances.
const server = vi.hoisted(() => ({}));
vi.mock('../../src/system/run.ts', async (original) => ({
  ...(await original()),
  run: async (_file, args) => ({ exitCode: 0, stderr: '', stdout: server.answer(args) }),
}));

beforeEach(() => {
  const reads = {
    '': {
      auth: 'trusted',
      api_extensions: ['network_ovn_isolated'],
      config: {},
      environment: { certificate_fingerprint: 'one' },
    },
    '/instances': [],
    '/networks': [{ name: 'incusbr0', type: 'bridge', config: {} }],
    '/profiles/default': {
      devices: { disk: { type: 'disk', path: '/', pool: 'fast' }, eth0: { type: 'nic', network: 'incusbr0' } },
    },
  };
  const remotes = { local: { Project: 'class' }, images: { Addr: 'https://images.test', Protocol: 'simplestreams' } };
  Object.assign(server, { reads, requests: [], posts: {} });
  server.answer = (args) => {
    if (args[0] === 'exec') return 'ssh-ed25519 AAAA';
    if (args[0] === 'remote') return args[1] === 'list' ? JSON.stringify(remotes) : 'local';
    server.requests.push(args.at(-1));
    const path = /^local:\/1\.0([^?]*)/.exec(args.at(-1))[1];
    if (!args.includes('POST')) return JSON.stringify(reads[path] ?? {});
    const body = JSON.parse(args[args.indexOf('-d') + 1]);
    server.posts[path] = body;
    reads[path].push({ ...body, location: 'm1', status: path === '/networks' ? 'Created' : 'Running' });
    return '{"id": "1"}';
  };
  vi.stubEnv('EPHMAN_OFFLINE', '');
  onTestFinished(() => vi.unstubAllEnvs());
});

async function labOf(configuration) {
  const box = sandbox({ 'vagrant.yaml': configuration, 'key.pub': 'ecdsa AAAA', 'bin/incus': '' });
  chmodSync(join(box.dir, 'bin/incus'), 0o755);
  vi.stubEnv('PATH', join(box.dir, 'bin'));
  const { plan } = await loadProject({ name: 'Lab 1', dir: box.dir }, {});
  const dirs = { projectDir: box.dir, stateDir: box.dir, runtimeDir: box.dir, keyFile: join(box.dir, 'key') };
  const lab = { id: 'abc', name: 'Lab 1', plan, secrets: {}, faults: {}, ...dirs };
  const startAll = () =>
    Promise.all(plan.machines.map((each) => incusEngine.lifeCycle.start(lab, each, silentOperation())));
  return { ...lab, startAll, states: async () => [...(await incusEngine.lifeCycle.inspect(lab)).values()] };
}

const ONE = 'machines: {db: {box: rocky/9, memory: 2G, cpus: 2, ip: 192.168.56.10}}';

test("a virtual machine comes from the client's image server, in the client's project", async () => {
  await (await labOf(ONE)).startAll();
  expect(server.posts['/instances']).toMatchObject({
    name: expect.stringMatching(/^lab-1-\w{8}-db$/),
    type: 'virtual-machine',
    source: { mode: 'pull', server: 'https://images.test', protocol: 'simplestreams', alias: 'rockylinux/9' },
    config: { 'limits.cpu': '2', 'limits.memory': '2048MiB', 'user.ephman.lab': 'abc' },
    devices: {
      agent: { source: 'agent:config' },
      disk: { path: '/', pool: 'fast', size: '20480MiB' },
      eth0: { network: 'incusbr0', 'security.port_isolation': 'true' },
      eth1: { network: server.posts['/networks'].name },
    },
  });
  expect(server.requests.filter((url) => !url.endsWith('project=class'))).toEqual([]);
});

test('where the cluster has OVN, a private network is a bare switch of it', async () => {
  server.reads[''].config['network.ovn.northbound_connection'] = 'tcp:10.0.0.1:6641';
  await (await labOf(ONE)).startAll();
  expect(server.posts['/networks']).toMatchObject({ type: 'ovn', config: { network: 'none', 'ipv4.address': 'none' } });
  expect(server.posts['/instances'].devices.eth1).toMatchObject({
    'ipv4.address': 'none',
    'security.promiscuous': 'true',
  });
});

test.each([2, 200])('the states of %i machines take one request', async (count) => {
  const lab = await labOf(`machines: {web: {box: debian/13, instances: ${count}}}`);
  await incusEngine.lifeCycle.start(lab, lab.plan.machines[0], silentOperation());
  server.requests.length = 0;
  const states = await lab.states();
  expect(states.map(({ state }) => state)).toEqual(['running', ...Array(count - 1).fill('not_created')]);
  expect(server.requests).toHaveLength(1);
});

test('machines are unknown, never absent, when the remote leads to another server', async () => {
  const lab = await labOf(ONE);
  await lab.startAll();
  server.reads['/instances'] = [];
  expect(await lab.states()).toEqual([{ state: 'not_created' }]);
  server.reads[''].environment.certificate_fingerprint = 'two';
  expect(await lab.states()).toEqual([{ state: 'unknown', reason: expect.stringContaining('no longer the server') }]);
});

test("an instance that has a machine's name without the lab's tag is left alone", async () => {
  const lab = await labOf(ONE);
  await lab.startAll();
  server.reads['/instances'][0].config = {};
  const destroying = incusEngine.lifeCycle.destroy(lab, lab.plan.machines[0], silentOperation());
  await expect(destroying).rejects.toThrow("is not this lab's");
});

test('a lab does not start on a second remote', async () => {
  const lab = await labOf(ONE);
  await lab.startAll();
  const moved = { ...lab.plan.machines[0], provider: { incus: { remote: 'other' } } };
  await expect(incusEngine.lifeCycle.start(lab, moved, silentOperation())).rejects.toThrow('on the remote "local"');
});

test('a record of a later format is refused', async () => {
  const lab = await labOf(ONE);
  writeFileSync(join(lab.stateDir, 'incus.json'), '{"format": 2}');
  await expect(lab.startAll()).rejects.toThrow('newer ephman');
});

test.each([
  ['provider: {incus: {type: lxc}}', 'provider.incus.type: expected vm or container'],
  ['provider: {incus: {membre: m1}}', 'provider.incus.membre: is not a setting'],
  ['provider: {incus: {config: {limits: {cpu: 2}}}}', 'provider.incus.config: expected a map of instance options'],
  ['provider: {incus: {remote: other}}', 'provider.incus.remote: the machines of a lab must be on one remote'],
  ['provider: {type: virtualbox}', 'provider.type: virtualbox is not Incus'],
  ['disks: [{size: 1G}]', 'disks: the incus engine gives a machine one disk'],
  ['public_networks: [{bridge: br0}]', 'public_networks: the incus engine has no public networks'],
  ['sync_folders: [{host: ., guest: /a, type: live}]', 'sync_folders: the incus engine has no live folders'],
  ['fw_ports: [{guest: 53, host: 5353, protocol: udp}]', 'fw_ports: the incus engine forwards only TCP'],
])('`%s` is refused with its line', async (keys, expected) => {
  const { plan } = await labOf(`defaults: {box: debian/13}\nmachines:\n  a: {}\n  b:\n    ${keys}`);
  const { errors } = await incusEngine.checks.plan(plan);
  expect(errors.map(({ source, key, message }) => `${source.line} ${key}: ${message}`)).toEqual([
    expect.stringContaining(`5 ${expected}`),
  ]);
});

test.each([
  ['debian/13', 'debian/13'],
  ['debian/bookworm64', 'debian/12'],
  ['bento/ubuntu-24.04', 'ubuntu/noble'],
  ['centos/stream10', 'centos/10-Stream'],
  ['centos/7', undefined],
  ['local/debian', undefined],
])('the image server knows %s as %s', (box, alias) => {
  expect(publicAlias({ box }, { projectDir: '.' })).toBe(alias);
  vi.stubEnv('EPHMAN_OFFLINE', '1');
  expect(publicAlias({ box }, { projectDir: '.' })).toBeUndefined();
});

test.each([
  ['tls: failed to verify certificate: x509: certificate has expired or is not yet valid', 'server has expired'],
  ['not authorized', 'does not trust this client'],
  ['Failed to run: zfs clone: cannot create: out of space', 'pool of Incus is full'],
  ['Unable to unpack image, run out of disk space', 'pool of Incus is full'],
  ['Reached maximum number of instances in project "class"', 'quota'],
  ['Unable to connect to: 10.0.0.1:8443', 'cannot be reached'],
  ['Unknown configuration key: limit.cpu', 'Incus: Unknown configuration key: limit.cpu'],
])('the complaint "%s" is explained', async (complaint, cause) => {
  expect((await explain({}, complaint)).message).toContain(cause);
});
