import { chmodSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { open, openFiles, radpFiles, radpLayer, refusal, sandboxOf, stepNames } from './support.js';

afterEach(() => vi.unstubAllEnvs());

const step = (name, keys) => ({ name, enabled: true, inline: 'true', ...keys });
const guestWith = async (keys, files) => {
  const lab = await openFiles({ ...radpFiles({ guests: [{ id: 'a', ...keys }] }), ...files });
  return { ...lab, machine: lab.plan.machines[0] };
};

describe('files', () => {
  const base =
    'radp:\n  env: qa\n  extend:\n    vagrant:\n      plugins: []\n      config:\n        common: {box: {name: debian/bookworm64}}\n';
  const overlay = (id) =>
    `radp:\n  extend:\n    vagrant:\n      config:\n        clusters:\n          - {name: shop, common: {provider: {mem: 1024}}, guests: [{id: ${id}}]}\n`;

  test('a base and its overlay give derived names, inherited keys and their own lines', async () => {
    const { plan, warned } = await openFiles({ 'vagrant.yaml': base, 'vagrant-qa.yaml': overlay('db') });
    expect(plan).toMatchObject({
      env: 'qa',
      machines: [{ name: 'qa-shop-db', hostname: 'db.shop.qa', cluster: 'shop', guest: 'db', memory: 1024, cpus: 2 }],
    });
    const [{ box, sources, provider }] = plan.machines;
    expect([box, provider.virtualbox.group, warned]).toEqual(['debian/bookworm64', '/qa/shop', '']);
    const places = [sources.box, sources.memory].map(({ file, line }) => `${basename(file)}:${line}`);
    expect(places).toEqual(['vagrant.yaml:7', 'vagrant-qa.yaml:6']);
  });

  test.each([
    ['config.yaml', 'config-qa.yaml'],
    ['config/vagrant.yaml', 'config/vagrant-qa.yaml'],
    ['config/config.yaml', 'config/config-qa.yaml'],
    ['vagrant.yml', 'vagrant-qa.yml'],
    ['config/vagrant.YAML', 'config/vagrant-qa.YML'],
  ])('finds %s', async (first, second) => {
    expect((await openFiles({ [first]: base, [second]: overlay('db') })).names).toEqual(['qa-shop-db']);
  });

  test('-e outranks RADP_VAGRANT_ENV, which outranks the file', async () => {
    const overlays = Object.fromEntries(['qa', 'ci', 'prod'].map((env) => [`vagrant-${env}.yaml`, overlay('db')]));
    const { dir } = sandboxOf({ 'vagrant.yaml': base, ...overlays });
    vi.stubEnv('RADP_VAGRANT_ENV', 'ci');
    expect((await open(dir)).names).toEqual(['ci-shop-db']);
    expect((await open(dir, { env: 'prod' })).names).toEqual(['prod-shop-db']);
    expect(await refusal(open(dir, { env: 'test' }))).toMatch(/no vagrant-test.yaml.*-e: ci, prod, qa/s);
  });

  test('an overlay cannot choose the environment, nor a common disable guests', async () => {
    const overlay = radpLayer({ config: { clusters: [{ name: 'app', guests: [{ id: 'a' }] }] } }, 'prod');
    const { names, warned } = await openFiles({
      ...radpFiles({ common: { enabled: false } }),
      'vagrant-dev.yaml': overlay,
    });
    expect(names).toEqual(['dev-app-a']);
    expect(warned).toMatch(/vagrant-dev.yaml:3:3: warning: radp.env: has no effect/);
    expect(warned).toContain('common.enabled: disables nothing');
  });

  test('with no environment named, it is `default`', async () => {
    const files = { 'vagrant.yaml': base.replace('  env: qa\n', ''), 'vagrant-default.yaml': overlay('db') };
    expect((await openFiles(files)).names).toEqual(['default-shop-db']);
  });

  test('RADP_VAGRANT_CONFIG_BASE_FILENAME chooses the base, and must exist', async () => {
    const files = {
      'vagrant.yaml': base,
      'vagrant-qa.yaml': overlay('db'),
      'x.yaml': base,
      'x-qa.yaml': overlay('other'),
    };
    vi.stubEnv('RADP_VAGRANT_CONFIG_BASE_FILENAME', 'x.yaml');
    expect((await openFiles(files)).names).toEqual(['qa-shop-other']);
    vi.stubEnv('RADP_VAGRANT_CONFIG_BASE_FILENAME', 'y.yaml');
    expect(await refusal(openFiles(files))).toContain('there is no y.yaml');
  });

  test.each([
    [{ 'vagrant.yaml': overlay('db') }, /vagrant.yaml:5:9: .*base file cannot hold clusters/],
    [radpFiles({ plugins: { name: 'x' } }), /plugins: expected a list, found a map/],
    [radpFiles({ plugins: [{ required: true }] }), /plugins.name: is missing/],
    [radpFiles({ clusters: 'app' }), /clusters: expected a list/],
    [radpFiles({ clusters: [{ guests: [] }] }), /clusters.name: is missing/],
    [radpFiles({ clusters: [{ name: 'a' }, { name: 'a' }] }), /"a" is already used on line \d+/],
    [radpFiles({ guests: { id: 'a' } }), /guests: expected a list/],
    [radpFiles({ guests: [{ id: 'a' }, { id: 'a' }, {}] }), /"a" is already used.*guests.id: is missing/s],
    [radpFiles({ guests: ['a'] }), /guests: expected a map, found "a"/],
    [radpFiles({ guests: [{ id: 'a', enabled: false }] }), /has no enabled guest/],
    [radpFiles({ guests: [{ id: 'a', provider: { mem: 'lots' } }] }), /vagrant-dev.yaml:\d+:\d+: error: .*memory/],
    [{ 'vagrant.yaml': base.replace('qa', '../qa') }, /radp.env: expected the name of an environment/],
  ])('refuses, case %#', async (files, message) => {
    expect(await refusal(openFiles(files))).toMatch(message);
  });
});

test('provider.type: virtualbox holds only where VirtualBox is installed', async () => {
  const { dir } = sandboxOf({ ...radpFiles({ common: { provider: { type: 'virtualbox' } } }), VBoxManage: '' });
  vi.stubEnv('PATH', dir);
  const without = await open(dir);
  expect([without.plan.machines[0].provider.type, without.warned]).toEqual([
    undefined,
    expect.stringContaining('not installed'),
  ]);
  chmodSync(join(dir, 'VBoxManage'), 0o755);
  expect((await open(dir)).plan.machines[0].provider.type).toBe('virtualbox');
});

describe('merging', () => {
  test('later levels win, lists add up with their repeats, and a null changes nothing', async () => {
    const customize = [['modifyvm', ':id', '--ioapic', 'on']];
    const network = (ip) => ({ 'private-network': { enabled: true, ip } });
    const { machines } = await openFiles(
      radpFiles({
        common: { provider: { mem: 512, cpus: 4, gui: true, customize }, network: network(['10.0.1.5']) },
        clusters: [
          {
            name: 'app',
            common: { provider: { mem: 1024, customize } },
            guests: [{ id: 'a', hostname: '', provider: { cpus: null, gui: false }, network: network(['10.0.2.5']) }],
          },
        ],
      }),
    );
    expect(machines['dev-app-a']).toMatchObject({
      hostname: 'a.app.dev',
      memory: 1024,
      cpus: 4,
      ips: ['10.0.1.5', '10.0.2.5'],
      provider: { virtualbox: { gui: false, customize: [...customize, ...customize] } },
    });
  });

  test('steps go by phase, which a guest cannot choose', async () => {
    const level = (name) => ({ provisions: [step(`${name}-post`, { phase: 'post' }), step(`${name}-pre`)] });
    const clusters = [{ name: 'app', common: level('cluster'), guests: [{ id: 'a', ...level('own') }] }];
    const { plan } = await openFiles(radpFiles({ common: level('global'), clusters }));
    expect(stepNames(plan.machines[0]).join(' ')).toBe(
      'global-pre cluster-pre own-post own-pre cluster-post global-post',
    );
  });

  test('plugins of one name merge at the first place, and proxyconf becomes the proxy', async () => {
    const proxy = { name: 'vagrant-proxyconf', options: { http: 'http://proxy.test:3128', no_proxy: 'localhost' } };
    const plugins = [{ name: 'vagrant-vbguest', options: { auto_update: false } }, proxy, { name: 'vagrant-disksize' }];
    const later = [{ name: 'vagrant-vbguest', required: true, options: { no_install: true } }];
    const overlay = radpLayer({ plugins: later, config: { clusters: [{ name: 'app', guests: [{ id: 'a' }] }] } });
    const { plan } = await openFiles({ ...radpFiles({ plugins }), 'vagrant-dev.yaml': overlay });
    expect(plan.plugins).toMatchObject([
      { name: 'vagrant-vbguest', required: true, options: { auto_update: false, no_install: true } },
      { name: 'vagrant-disksize', required: false },
    ]);
    expect(plan.machines[0].proxy).toEqual({ http: 'http://proxy.test:3128', noProxy: 'localhost' });
  });

  test('folders given by type are flattened, on a guest too', async () => {
    const folders = (type, guest) => ({
      'synced-folders': { [type]: [{ host: 'data', guest, type: 'smb' }], nfs: null },
    });
    const files = radpFiles({ common: folders('basic', '/one'), guests: [{ id: 'a', ...folders('rsync', '/two') }] });
    expect((await openFiles(files)).plan.machines[0].folders).toMatchObject([
      { guest: '/one', type: 'live' },
      { guest: '/two', type: 'rsync' },
    ]);
  });
});

describe('steps', () => {
  const definition = {
    desc: 'Greets',
    defaults: {
      privileged: true,
      run: 'always',
      args: ['x'],
      script: 'greet.sh',
      env: {
        required: [{ name: 'WHO' }],
        optional: [{ name: 'A', value: 1 }, { name: 'B', value: 'b' }, { name: 'C' }],
      },
    },
  };
  const userFiles = {
    'provisions/definitions/demo/greet.yaml': definition,
    'provisions/scripts/demo/greet.sh': 'true',
  };

  test("a user: definition gives defaults, under the entry's own keys", async () => {
    const provisions = [{ name: 'user:demo/greet', enabled: true, run: 'once', env: { WHO: 'you', B: 'mine' } }];
    const { machine, warned } = await guestWith({ provisions }, userFiles);
    expect(machine.steps).toMatchObject([
      { description: 'Greets', path: 'provisions/scripts/demo/greet.sh', privileged: true, run: 'once', args: ['x'] },
    ]);
    expect([machine.steps[0].env, warned]).toEqual([{ A: '1', B: 'mine', WHO: 'you' }, '']);
  });

  test.each([
    ['user:demo/greet', 'WHO'],
    ['radp:git/clone', 'GIT_REPO_URL'],
  ])('the required variable of %s warns when looking, and refuses otherwise', async (name, variable) => {
    const { box, warned } = await guestWith({ provisions: [{ name, enabled: true }] }, userFiles);
    expect(warned).toContain(variable);
    expect(await refusal(open(box.dir, { isLooking: false }))).toMatch(
      new RegExp(`vagrant-dev.yaml:\\d+.*${variable}`),
    );
  });

  test('paths are sought beside the base file, then above it', async () => {
    const provisions = ['here.sh', 'above.sh', 'both.sh', 'none.sh'].map((path) => ({ enabled: true, path }));
    const lab = Object.entries(radpFiles({ common: { provisions } })).map(([name, data]) => [`config/${name}`, data]);
    const scripts = ['config/here.sh', 'above.sh', 'config/both.sh', 'both.sh'].map((name) => [name, 'true']);
    const { plan, warned } = await openFiles(Object.fromEntries([...lab, ...scripts]));
    expect(plan.machines[0].steps.map(({ path }) => path)).toEqual(['here.sh', '../above.sh', 'both.sh', 'none.sh']);
    expect(warned).toContain('both.sh is in both');
  });

  test('a script is unprivileged, and its braces are not expressions', async () => {
    const inline = `echo {{ env }} {% if %} \${#list[@]}; docker ps --format "{{.ID}}"`;
    const { machine } = await guestWith({ provisions: [step('s', { inline, env: { A: '{{ params.x }}' } })] });
    expect(machine.steps).toMatchObject([{ inline, privileged: false, env: { A: '{{ params.x }}' } }]);
  });

  test('before and after move a step', async () => {
    const provisions = [step('a'), step('b', { before: 'a' }), step('c', { before: ':all' })];
    expect(stepNames((await guestWith({ provisions })).machine)).toEqual(['c', 'b', 'a']);
  });

  test.each([
    [[{ name: 'a', inline: 'true' }], [], 'Add `enabled: true`'],
    [[step('a', { type: 'ansible' })], [], 'this ansible step is left out'],
    [[step('a'), step('b'), step('a', { inline: 'false' })], ['a', 'b'], 'an earlier step is called "a"'],
    [[step('radp:no/such')], ['radp:no/such'], 'there is no built-in radp:no/such'],
    [[step('user:none')], ['user:none'], 'there is no provisions/definitions/none.yaml'],
    [[step('a', { privilged: true })], ['a'], 'Did you mean "privileged"?'],
  ])("gives radp's result with a warning, case %#", async (provisions, names, warning) => {
    const { machine, warned } = await guestWith({ provisions });
    expect(stepNames(machine)).toEqual(names);
    expect(warned).toContain(warning);
  });
});

describe('triggers', () => {
  const trigger = (keys) => ({ name: 't', enabled: true, run: { inline: 'true' }, ...keys });
  const firing = ({ plan }) => plan.machines.flatMap(({ guest, triggers }) => triggers.map(() => guest));

  test.each([
    [{}, ['a', 'b', 'c'], 'fires for every machine'],
    [{ 'only-on': 'dev-app-b' }, ['b'], ''],
    [{ 'only-on': ['/-[ac]$/'] }, ['a', 'c'], ''],
    [{ 'only-on': ['/-[bc]$/'] }, [], 'never fires'],
    [{ 'only-on': ['b'] }, [], 'machine names, not guest ids'],
    [{ run: undefined, ruby: 'puts 1' }, [], 'Ruby trigger bodies are not supported'],
    [{ type: 'hooks' }, [], "Vagrant's own internals"],
    [{ action: 'suspend' }, [], 'no trigger runs on "suspend"'],
    [{ enabled: undefined }, [], 'Add `enabled: true`'],
  ])("guest a's trigger with %j fires for %j", async (keys, guests, warning) => {
    const lab = await openFiles(
      radpFiles({ guests: [{ id: 'a', triggers: [trigger(keys)] }, { id: 'b' }, { id: 'c' }] }),
    );
    expect(firing(lab)).toEqual(guests);
    expect(lab.warned).toEqual(warning ? expect.stringContaining(warning) : '');
  });

  test('a common trigger fires once for each machine', async () => {
    const lab = await openFiles(radpFiles({ common: { triggers: [trigger()] }, guests: [{ id: 'a' }, { id: 'b' }] }));
    expect([firing(lab), lab.warned]).toEqual([['a', 'b'], '']);
    expect(lab.plan.machines[0].triggers[0]).toMatchObject({ when: 'before', actions: ['up'], onError: 'halt' });
  });

  test.each([
    [
      { true: 'after', action: [':halt', 'up'] },
      { when: 'after', actions: ['halt', 'up'] },
    ],
    [{ action: 'all', ignore: [':destroy', 'up'] }, { actions: ['provision', 'halt', 'reload'] }],
    [{ type: 'commands' }, { scope: 'lab' }],
    [{ run: undefined, run_remote: { inline: 'id' } }, { inGuest: { inline: 'id', privileged: false } }],
    [
      { run: undefined, name: 'radp:system/disable-swap' },
      { when: 'after', actions: ['up', 'reload'], onError: 'continue', inGuest: { privileged: true } },
    ],
  ])('%j', async (keys, expected) => {
    expect((await guestWith({ triggers: [trigger(keys)] })).machine.triggers).toMatchObject([expected]);
  });

  test("a user: definition's keys are replaced one by one", async () => {
    const defaults = {
      on: 'after',
      action: ['up', 'reload'],
      'on-error': 'continue',
      'run-remote': { script: 'x.sh' },
    };
    const files = { 'triggers/definitions/a/x.yaml': { desc: 'Tidies', defaults }, 'triggers/scripts/a/x.sh': 'true' };
    const { machine } = await guestWith({ triggers: [{ name: 'user:a/x', enabled: true, action: 'halt' }] }, files);
    expect(machine.triggers).toMatchObject([
      {
        when: 'after',
        actions: ['halt'],
        onError: 'continue',
        info: 'Tidies',
        inGuest: { path: 'triggers/scripts/a/x.sh' },
      },
    ]);
  });
});

describe('what a guest repeats of `common`', () => {
  const common = {
    'synced-folders': { basic: [{ host: 'common', guest: '/data' }] },
    network: { 'forwarded-ports': [{ enabled: true, id: 'web', guest: 80, host: 8080 }] },
  };
  const machineWith = async (keys) =>
    (await openFiles(radpFiles({ common, guests: [{ id: 'a', ...keys }] }))).plan.machines[0];

  test.each([
    [{ guest: '/data/' }, ['own']],
    [{ guest: '/data', disabled: true }, []],
    [{ guest: '/data', enabled: false }, ['common']],
    [{ guest: '/other' }, ['common', 'own']],
  ])('the folder %j leaves %j', async (folder, hosts) => {
    const { folders } = await machineWith({ 'synced-folders': [{ host: 'own', ...folder }] });
    expect(folders.map(({ host }) => host)).toEqual(hosts);
  });

  test('a port with the same id replaces the common one', async () => {
    const network = { 'forwarded-ports': [{ enabled: true, id: 'web', guest: 80, host: 9090 }] };
    expect((await machineWith({ network })).ports).toMatchObject([{ guest: 80, host: 9090 }]);
  });
});
