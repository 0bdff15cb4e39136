import { chmodSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { ROOT_KEYS } from '../../src/dialects/omv/settings.ts';
import { omvFile, open, openFiles, refusal, sandboxOf, stepNames } from './support.js';

afterEach(() => vi.unstubAllEnvs());

const openKeys = (keys, files, options) => openFiles({ ...omvFile(keys), ...files }, options);
const addresses = ({ plan }) => plan.machines.map(({ name, ips }) => `${name} ${ips}`);
const lastStep = (expected) => ({ steps: [{ name: 'omv/grow-root' }, expected] });
const firstStep = (expected) => ({ steps: expect.arrayContaining([expect.objectContaining(expected)]) });
const RHEL = { image: 'rhel-7.1', username: 'someone', password: 'pa$$ word' };

describe('names and addresses', () => {
  test('counted machines come first, and a fixed address still uses up a position', async () => {
    const lab = await openFiles({
      'omv.yaml':
        ':network: 10.20.0.0/24\n:namespace: lab\n:count: 2\n:shell:\n- {script: touch /tmp/ready, once: true}\n' +
        ':vms:\n- :name: db\n  :ip: 10.20.0.50\n  :disks: 2\n- :name: web\n',
    });
    expect(addresses(lab)).toEqual(['lab1 10.20.0.100', 'lab2 10.20.0.101', 'db 10.20.0.50', 'web 10.20.0.103']);
    expect(lab.machines.db).toMatchObject({
      hostname: 'db',
      box: 'centos-7.1',
      disks: [{ size: 40_960 }, { size: 40_960 }],
    });
    expect(lab.machines.db.sources.disks.line).toBe(9);
    expect(lab.machines.web.steps.at(-1)).toMatchObject({ inline: 'touch /tmp/ready', run: 'first', privileged: true });
    expect(lab.plan.hosts).toContainEqual({ ip: '10.20.0.50', names: ['db.example.com', 'db'] });
    expect(lab.plan.hosts).toContainEqual({ ip: '10.20.0.3', names: ['lab.example.com', 'lab'] });
    expect(lab.warned).toMatch(/omv.yaml:3:1: warning: :count: adds 2 to the machines under :vms/);
  });

  test.each([
    [{ puppet: true }, ['puppet 192.168.123.2', 'omv1 192.168.123.101']],
    [{ vms: ['db', 'web'] }, ['db 192.168.123.100', 'web 192.168.123.101']],
    [
      { network: '10.0.0.64/26', vms: ['a', { name: 'b', ip: '10.0.0.69' }, 'c'] },
      ['a 10.0.0.68', 'b 10.0.0.69', 'c 10.0.0.70'],
    ],
    [
      { network: '10.0.0.0/24', folder: '', syncdir: '', syncsrc: '', extern: [], tests: [], count: 1 },
      ['1 10.0.0.100'],
    ],
  ])('%j', async (keys, expected) => {
    expect(addresses(await openKeys(keys))).toEqual(expected);
  });

  test('addresses go on past .255 in a wide network', async () => {
    expect(addresses(await openKeys({ network: '10.0.0.0/16', count: 158 })).at(-1)).toBe('omv158 10.0.1.1');
  });

  test('an empty file gives the defaults, and a key without its colon is reported', async () => {
    const empty = await openFiles({ 'omv.YAML': '' });
    expect([addresses(empty), empty.warned]).toEqual([['omv1 192.168.123.100'], expect.stringContaining('is empty')]);
    const { names, warned } = await openFiles({ 'omv.yaml': 'count: 3\n' });
    expect([names, warned]).toEqual([['omv1'], expect.stringContaining('Did you mean ":count"?')]);
  });

  test.each([
    [{ vms: [{ name: 'a', ip: '10.0.0.5' }] }, 'is not an address in 192.168.123.0/24'],
    [{ vms: [{ name: 'a', ip: '192.168.123.1' }] }, "is the router's"],
    [{ vms: [{ name: 'a', ip: '192.168.123.3' }] }, 'is the VIP'],
    [{ vms: [{ name: 'a', ip: '192.168.123.255' }] }, 'is the broadcast address'],
    [{ puppet: true, vms: [{ name: 'a', ip: '192.168.123.2' }] }, '192.168.123.2'],
    [{ vms: [{ name: 'a', ip: '192.168.123.101' }, 'b'] }, '192.168.123.101'],
    [{ count: 1, vms: ['omv1'] }, 'already a machine called "omv1"'],
    [{ vms: [{ memory: 512 }] }, ':name: is missing'],
    [{ network: 'lan' }, 'expected a network such as'],
    [{ network: '10.0.0.0/29', count: 4 }, 'too small for 4 machines'],
    [{ count: 'many', disks: -1 }, /:count: expected a whole number/],
    [{ count: 1e9 }, 'a number up to 5000'],
    [{ count: 0 }, 'there is no machine'],
  ])('refuses %j', async (keys, message) => {
    expect(await refusal(openKeys(keys))).toMatch(message);
  });
});

// Keys, then what the first machine gains, or what the warning says.
const MACHINE_KEYS = [
  [
    { domain: 'lab.test', namespace: 'n' },
    { name: 'n1', fqdn: 'n1.lab.test', networks: [{ options: { virtualbox__intnet: 'n' } }] },
  ],
  [{ network: '10.0.0.0/16', count: 1 }, { networks: [{ ip: '10.0.0.100', prefix: 16 }] }],
  [
    { boxurlprefix: 'https://boxes.test/', image: 'x' },
    { box: 'x', boxUrl: 'https://boxes.test/x/x.box' },
  ],
  [{ image: 'fedora-23' }, { boxUrl: expect.stringMatching(/purpleidea\/vagrant\/fedora-23\/fedora-23.box$/) }],
  [
    { image: 'fedora-23' },
    firstStep({ name: 'omv/root-access', env: { ROOT_PASSWORD: 'vagrant', ROOT_SSH: 'false' } }),
  ],
  [
    { cpus: 3, memory: '768' },
    { cpus: 3, memory: 768 },
  ],
  [
    { nested: true, cpus: '', memory: 0 },
    { nested: true, cpus: 2, memory: 1024 },
  ],
  [{ memory: 768, vms: [{ name: 'a', memory: 640 }] }, { memory: 640 }],
  [
    { disks: 1, disksize: '2G', unsafe: true },
    { disks: [{ size: 2048 }], diskCache: 'unsafe' },
  ],
  [{}, { folders: [{ host: '.', guest: '/vagrant', type: 'rsync' }] }],
  [{ sync: '' }, { folders: [] }],
  [
    { sync: 'nfs', syncdir: '/', cd: '-' },
    { folders: [{ guest: '/vagrant/project', type: 'nfs' }], workdir: '/vagrant/project' },
  ],
  [
    { syncdir: 'src', syncsrc: 'code', folder: 'sub/', cd: '$SYNCDIR' },
    { folders: [{ host: 'sub/code', guest: '/vagrant/src' }], workdir: '/vagrant/src' },
  ],
  [
    { syncdir: '/srv', syncsrc: '/tmp', cd: '/etc' },
    { folders: [{ host: '/tmp', guest: '/srv' }], workdir: '/etc' },
  ],
  [{ image: 'atomic-rhel-7' }, { folders: [{ guest: '/home/vagrant/sync' }] }],
  [{ folder: '/abs' }, 'counts as empty'],
  [{ shell: ['echo {{ env }}'] }, lastStep({ inline: 'echo {{ env }}', run: 'once' })],
  [{ shell: ['a'], vms: [{ name: 'a', shell: ['b'] }] }, lastStep({ inline: 'b' })],
  [{ shell: [{ path: 'x.sh', once: true }] }, lastStep({ path: 'shell/x.sh', run: 'first' })],
  [{ shell: [{ path: 'x.sh', script: 'true' }] }, 'this step is left out'],
  [{ shell: ['x.sh'] }, 'shell/x.sh is not executable'],
  [
    { shell: ['r/x.sh'], extern: [{ system: 'shell', repository: 'git@git.test:r.git' }] },
    lastStep({ path: 'shell/r/x.sh' }),
  ],
  [
    { docker: true },
    lastStep({ loadGuest: ['/root/docker/*.docker'], pull: [], build: [{ path: 'docker/app', tag: 'app' }] }),
  ],
  [{ docker: [] }, lastStep({ loadGuest: [], build: [{ tag: 'app' }] })],
  [
    { docker: ['a', { ':name': 'b' }] },
    lastStep({ loadGuest: ['/root/docker/a.docker', '/root/docker/b.docker'], pull: ['a', 'b'] }),
  ],
  [{ docker: { files: ['repo/inner'] } }, lastStep({ build: [{ path: 'docker/repo/inner', tag: 'inner' }] })],
  [{ docker: { files: ['none'] } }, 'has no Dockerfile'],
  [{ kubernetes: true }, 'there is no kubernetes/templates/default/latest/master'],
  [{ classes: ['ntp'] }, 'has no effect without the global `:puppet: true`'],
  [{ puppet: true }, 'puppet/manifests/site.pp'],
  [{ vms: [{ name: 'a', puppet: true }] }, 'can only opt out'],
  [{ ansible: ['web'] }, { groups: ['web'] }],
  [{ ansible: ['repo/site.yml'] }, "only a group's name"],
  [{ playbook: ['site.yml'] }, 'no machine has an :ansible group'],
  [{ ansible: ['web'], playbook: ['site.yml'], count: 2 }, 'runs 2 times'],
  [
    { ansible: ['web'], playbook: ['site.yml'], ansible_extras: { ':sudo': true, ':extra_vars': { ':a': '{{ b }}' } } },
    firstStep({
      playbook: 'ansible/modules/site.yml',
      limit: 'all',
      become: true,
      extraVars: { ansible_ssh_user: 'root', a: '{{ b }}' },
    }),
  ],
  [{ ansible: ['web'], playbook: ['site.yml'] }, firstStep({ name: 'omv/root-access', env: { ROOT_SSH: 'true' } })],
  [
    { cachier: true },
    { folders: [{}, { host: '.ephman/packages/debian-13' }], ...firstStep({ name: 'omv/package-cache' }) },
  ],
  [
    { ...RHEL, poolid: ['p1', 'p2'], repos: ['a', '#b'] },
    firstStep({ env: { RHSM_POOLS: 'p1 p2', RHSM_REPOS: 'a #b' } }),
  ],
  [{ ...RHEL, repos: true }, firstStep({ env: { RHSM_POOLS: 'auto', RHSM_REPOS: '*' } })],
  [RHEL, { triggers: [{ name: 'omv/unsubscribe', when: 'before', actions: ['destroy'], onError: 'continue' }] }],
  [{ ...RHEL, password: '' }, ':password: is empty, so no machine is registered'],
  [{ username: 'someone' }, ':username: is not used'],
  [{ update: true }, firstStep({ name: 'omv/update', run: 'first' })],
  [{ reboot: true }, lastStep({ reboot: true, run: 'first' })],
  [{ reallyrm: true }, 'never deletes your files'],
  [{ extern: [{ type: 'svn', repository: 'x' }] }, 'is not git'],
];
const ASSETS = {
  'shell/x.sh': 'true',
  'docker/app/Dockerfile': 'FROM scratch',
  'docker/repo/inner/Dockerfile': 'FROM scratch',
  'ansible/modules/site.yml': '[]',
};

describe('keys', () => {
  test.each(MACHINE_KEYS)('%j', async (keys, expected) => {
    const { plan, warned } = await openKeys(keys, ASSETS);
    if (typeof expected === 'string') expect(warned).toContain(expected);
    else expect({ machine: plan.machines[0], warned }).toMatchObject({ machine: expected, warned: '' });
  });

  test('the table has all 37 keys, but for those that belong to no machine', () => {
    const tested = new Set(MACHINE_KEYS.flatMap(([keys]) => Object.keys(keys).map((key) => `:${key}`)));
    expect(ROOT_KEYS).toHaveLength(37);
    expect(ROOT_KEYS.filter((key) => !tested.has(key))).toEqual([':tests', ':comment']);
  });

  test(':extern goes to the directory of its system, and :tests are kept as written', async () => {
    const extern = ['puppet', 'shell', 'ansible', 'docker', 'kubernetes', 'ktemplates', 'other'].map((system) => ({
      type: 'git',
      system,
      repository: '~/code/r',
      directory: 'd/deeper',
      branch: 'next',
    }));
    const { plan } = await openKeys({ folder: 'lab', extern, tests: ['echo {{ env }}'] });
    expect(plan.extern.map(({ directory }) => directory)).toEqual(
      [
        'puppet/modules/',
        'shell/',
        'ansible/modules/',
        'docker/',
        'kubernetes/applications/',
        'kubernetes/templates/',
        '',
      ].map((place) => `lab/${place}d`),
    );
    expect(plan.extern[0]).toMatchObject({ repository: join(homedir(), 'code/r'), branch: 'next' });
    expect(plan.tests).toEqual(['echo {{ env }}']);
  });

  test("the folder's own omv.yaml is read instead", async () => {
    expect((await openKeys({ folder: 'sub', count: 3 }, { 'sub/omv.yaml': ':namespace: in\n' })).names).toEqual([
      'in1',
    ]);
  });

  test('an executable file is a script', async () => {
    const { dir } = sandboxOf({ ...omvFile({ shell: ['x.sh'] }), ...ASSETS });
    chmodSync(join(dir, 'shell/x.sh'), 0o755);
    expect((await open(dir)).plan.machines[0]).toMatchObject(lastStep({ path: 'shell/x.sh' }));
  });

  test('an installed -docker box is preferred', async () => {
    const { dir, root } = sandboxOf(omvFile({ image: 'centos-7.1', docker: true }));
    vi.stubEnv('VAGRANT_HOME', root);
    mkdirSync(join(root, 'boxes/centos-7.1-docker'), { recursive: true });
    const [{ box, boxUrl }] = (await open(dir)).plan.machines;
    expect([box, boxUrl]).toEqual(['centos-7.1-docker', undefined]);
  });

  test('steps run in the order of Oh-My-Vagrant', async () => {
    const all = { update: true, shell: [{ path: 'x.sh' }], docker: true, kubernetes: true, puppet: true, reboot: true };
    const { machines } = await openKeys({ ...RHEL, ...all, ansible: ['a'], playbook: ['site.yml'] }, ASSETS);
    expect(stepNames(machines.omv1).join(' ')).toBe(
      'omv/root-access omv/subscribe omv/update omv/grow-root x.sh docker omv/kubernetes puppet site.yml reboot',
    );
  });

  test('agents send their classes to the Puppet server as facts', async () => {
    const classes = { '::app': { port: 80, hosts: ['a'] }, ntp: null };
    const files = { 'puppet/manifests/site.pp': '', 'puppet/modules/app/README': '', 'puppet/hiera.yaml': '' };
    const { machines } = await openKeys({ puppet: true, classes, vms: ['a', { name: 'b', puppet: false }] }, files);
    expect(machines.puppet).toMatchObject(
      lastStep({
        serve: true,
        manifest: 'puppet/manifests/site.pp',
        modulePaths: ['puppet/modules'],
        hieraConfig: 'puppet/hiera.yaml',
      }),
    );
    expect(machines.a).toMatchObject(lastStep({ server: 'puppet' }));
    expect(machines.a.steps[1].facts).toEqual({
      vagrant: '1',
      vagrant_vip: '192.168.123.3',
      vagrant_vip_fqdn: 'omv.example.com',
      vagrant_puppet_classes: '::app,ntp',
      'vagrant_puppet_classes_params_::app': 'hosts,port',
      'vagrant_puppet_classes_values_::app_port': '80',
      'vagrant_puppet_classes_values_::app_hosts': '["a"]',
    });
    expect(stepNames(machines.b)).toEqual(['omv/grow-root']);
  });

  test('Kubernetes members get their templates, and the master the applications', async () => {
    const applications = ['web.json', { file: 'web.json', roll: true }, 'none.json'];
    const kubernetes = { master: 'b', ktemplates: 'mine/', applications };
    const names = ['templates/mine/master/config.erb', 'templates/mine/minion/kubelet', 'applications/web.json'];
    const files = Object.fromEntries(names.map((name) => [`kubernetes/${name}`, '']));
    const { machines, warned } = await openKeys(
      { kubernetes, vms: ['a', 'b', { name: 'c', kubernetes: false }] },
      files,
    );
    const env = { KUBE_MASTER: 'b', KUBE_HOSTS: 'a b' };
    expect(machines.a.steps).toMatchObject([{}, { from: 'kubernetes/templates/mine/minion' }, { env }]);
    expect(machines.b.steps.slice(1)).toMatchObject([
      { from: 'kubernetes/templates/mine/master' },
      { env },
      ...['false', 'true'].flatMap((roll) => [
        { from: 'kubernetes/applications/web.json' },
        { env: { KUBE_ROLL: roll } },
      ]),
    ]);
    expect(machines.c.steps).toHaveLength(1);
    expect(warned).toContain('there is no kubernetes/applications/none.json');
  });
});

describe('credentials', () => {
  test.each([
    ['the file', RHEL, {}, []],
    [
      'auth.yaml',
      { image: RHEL.image },
      { 'xdg/oh-my-vagrant/auth.yaml': { ':username': RHEL.username, ':password': RHEL.password } },
      [],
    ],
    ['a flag', { ...RHEL, password: 'replaced' }, {}, [`--omv-password=${RHEL.password}`]],
  ])('from %s are secrets', async (_, keys, files, dialectFlags) => {
    const { dir } = sandboxOf({ ...omvFile(keys), ...files });
    vi.stubEnv('XDG_CONFIG_HOME', join(dir, 'xdg'));
    const { plan, secrets, remembered, configuration } = await open(dir, { dialectFlags, isLooking: false });
    expect(secrets).toMatchObject({
      EPHMAN_PARAM_RHEL_USERNAME: RHEL.username,
      EPHMAN_PARAM_RHEL_PASSWORD: RHEL.password,
    });
    expect(plan.paramsEnv.RHSM_PASSWORD).toContain('EPHMAN_PARAM_RHEL_PASSWORD');
    expect(JSON.stringify([plan, remembered, configuration])).not.toMatch(/someone|pa\$\$|replaced/);
  });
});

describe('flags', () => {
  test.each([
    ['--omv-count=2 --omv-namespace=n --omv-memory=640', [{ name: 'n1', memory: 640 }, { name: 'n2' }]],
    ['--omv-count=0 --omv-vms=a,b', [{ name: 'a' }, { name: 'b' }]],
    [
      '--omv-puppet=YES --omv-puppet-classes=x,y',
      [{ name: 'puppet' }, lastStep({ facts: { vagrant_puppet_classes: 'x,y' } })],
    ],
    ['--omv-docker=a,b', [lastStep({ pull: ['a', 'b'] })]],
    ['--omv-docker=yes', [lastStep({ type: 'docker', pull: [] })]],
    ['--omv-image=rhel-9 --omv-repos=all', [firstStep({ env: { RHSM_REPOS: '*' } })]],
    ['--omv-sync=', [{ folders: [] }]],
  ])('%s', async (flags, machines) => {
    expect((await openKeys({}, {}, { dialectFlags: flags.split(' ') })).plan.machines).toMatchObject(machines);
  });

  test.each([
    [omvFile({}), '--omv-cuont=2', 'unknown flag --omv-cuont'],
    [omvFile({}), '--omv-count', '--omv-count needs a value'],
    [omvFile({}), '--omv-count=two', 'expected a whole number'],
    [{ 'vagrant.yaml': 'radp: {}' }, '--omv-count=2', 'this is a radp lab'],
  ])('refuses, case %#', async (files, flag, message) => {
    await expect(openFiles(files, { dialectFlags: [flag] })).rejects.toThrow(message);
  });
});

test('a machine with no :memory gets what the provider gives', async () => {
  const { plan } = await openKeys({ memory: '', vms: ['a', { name: 'b', nested: true }, { name: 'c', memory: 0 }] });
  expect(plan.machines.map(({ memory }) => memory)).toEqual([512, 1024, 512]);
});

test.each([
  ['shop', ['shop', 'cache'], 'shop-vip'],
  ['Shop', ['shop', 'shop-vip'], 'Shop-vip-vip'],
  ['my_lab', ['db'], 'my-lab'],
])('the namespace %s beside %j leaves the VIP the name %s', async (namespace, vms, vip) => {
  const { plan, names } = await openKeys({ namespace, vms });
  expect([names, plan.vips]).toEqual([vms, { [vip]: '192.168.123.3' }]);
});
