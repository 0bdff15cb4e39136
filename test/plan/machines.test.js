import { describe, expect, test } from 'vitest';
import { revealSecrets } from '../../src/config/secrets.ts';
import { MACHINE_KEYS } from '../../src/plan/machine-keys.ts';
import { machineSchema } from '../../src/plan/schema/lab.ts';
import { faultsOf, load } from '../support/configuration.js';

const db = (keys) => `machines:\n  db: {box: b, ${keys}}`;
const BOX = 'defaults: {box: b}\n';

test('the list of machine keys is that of the validator', () => {
  expect(MACHINE_KEYS.toSorted()).toEqual(Object.keys(machineSchema.shape).sort());
});

test('a machine is exactly its host_vars, and the plan adds the defaults', async () => {
  const { config, machines } = await load(db('port: 5432, nothing: ~, vars: {memory: "{{ params.x }}"}'));
  expect(config).toEqual({ machines: { db: { box: 'b', port: 5432, nothing: null, memory: '{{ params.x }}' } } });
  expect(machines.db).toMatchObject({ hostname: 'db', memory: 1024, cpus: 1, ips: [], hostVars: config.machines.db });
});

test('a key takes a scalar as the type that it needs', async () => {
  const step = 'provisions: [{inline: yes, env: {A: on, B: 0755, C: 1}}]';
  const { config, machines } = await load(
    db(`hostname: no, memory: "512", cpus: "2", nested: "True", fqdn: ~, ${step}`),
  );
  expect(config.machines.db).toMatchObject({ hostname: 'no', memory: 512, cpus: 2, nested: true, fqdn: null });
  expect(machines.db.steps[0]).toMatchObject({ inline: 'yes', env: { A: 'on', B: '0755', C: '1' } });
});

test.each([
  ['memory: 2 GB', { memory: 2048 }],
  ['memory: 2Gi, disk_size: 512Mi, box_url: " a.box "', { memory: 2048, diskSize: 512, boxUrl: 'a.box' }],
  ['cpus: 4, provider: {type: libvirt, libvirt: {memory: 2048}, virtualbox: {cpus: 8}}', { memory: 2048, cpus: 4 }],
  ['provider: {type: virtualbox, virtualbox: {customize: [[modifyvm, ":id", --cpus, "2"]]}}', { cpus: 2 }],
  [
    'ssh: {port: "2244", username: root, insert_key: no}',
    { ssh: { port: 2244, username: 'root', insertKey: false }, ports: [{ guest: 22, host: 2244 }] },
  ],
  [
    'autostart: no, primary: yes, disk_bus: scsi, interface_names: eth, post_up_message: hi',
    { autostart: false, primary: true, diskBus: 'scsi', interfaceNames: 'eth', postUpMessage: 'hi' },
  ],
  ['primary: "{{ groups.db[0] }}"', { hostVars: { primary: '{{ groups.db[0] }}' } }],
  ['memory: 1.5g', { memory: 1536 }],
  ['memory: 512MiB, disk_size: 1T', { memory: 512, diskSize: 1024 * 1024 }],
  ['disks: [10G, {size: 512}, {size: 1G, enabled: no}]', { disks: [{ size: 10240 }, { size: 512 }] }],
  ['disks: 1G, disk_cache: unsafe, nested: yes', { disks: [{ size: 1024 }], diskCache: 'unsafe', nested: true }],
  ['box_version: 1.10, box_check_update: false', { boxVersion: '1.10', boxCheckUpdate: false }],
  ['provider: libvirt, workdir: /share', { provider: { type: 'libvirt' }, workdir: '/share' }],
  ['proxy: "http://p:3128"', { proxy: { http: 'http://p:3128', https: 'http://p:3128' } }],
  ['proxy: {http: p, no_proxy: [a, b]}', { proxy: { http: 'p', noProxy: 'a,b' } }],
  [
    'fw_ports: [{guest: 53, host: "5353", protocol: udp, host_ip: 0.0.0.0, id: dns}, {guest: 1, host: 1, enabled: no}]',
    { ports: [{ guest: 53, host: 5353, protocol: 'udp', hostIp: '0.0.0.0', options: { id: 'dns' } }] },
  ],
  ['fw_ports: {guest: 80, host: 8080}', { ports: [{ hostIp: '127.0.0.1', protocol: 'tcp', autoCorrect: true }] }],
  [
    'sync_folders: {host: a, guest: /a}, synced_folders: [{host: b, guest: /b, type: live, exclude: .git}]',
    {
      folders: [
        { host: 'a', type: 'rsync' },
        { guest: '/b', type: 'live', exclude: ['.git'] },
      ],
    },
  ],
  [
    'public_networks: [{bridge: br0, ip: 10.1.0.5, netmask: 255.255.0.0}, {}]',
    { publicNetworks: [{ bridges: ['br0'], ip: '10.1.0.5', prefix: 16 }, { bridges: [] }] },
  ],
])('%s', async (keys, plan) => expect((await load(db(keys))).machines.db).toMatchObject(plan));

test.each([
  ['8080:80', '127.0.0.1:8080:80/tcp'],
  ['0.0.0.0:5353:53/udp', '0.0.0.0:5353:53/udp'],
  ['127.0.0.2::5432', '127.0.0.2:5432:5432/tcp'],
  ['443', '127.0.0.1:8443:443/tcp'],
  ['3000-3001/udp', '127.0.0.1:3000:3000/udp 127.0.0.1:3001:3001/udp'],
  ['9090-9091:80-81', '127.0.0.1:9090:80/tcp 127.0.0.1:9091:81/tcp'],
  ['8000-9000:80', '127.0.0.1:8000:80/tcp'],
])("Docker's port %s", async (written, meant) => {
  const { ports } = (await load(db(`fw_ports: [${written}]`))).machines.db;
  expect(ports.map(({ hostIp, host, guest, protocol }) => `${hostIp}:${host}:${guest}/${protocol}`).join(' ')).toBe(
    meant,
  );
});

describe('groups and clusters', () => {
  test.each([
    ['machines: "{{ params.hosts }}"', ['db 2048', 'web 1024']],
    ['machines: {a: "{{ params.hosts.db }}"}', ['a 2048']],
    ['clusters: {c: {defaults: "{{ params.hosts.db }}", machines: "{{ params.hosts }}"}}', ['c-db 2048', 'c-web 2048']],
    ['machines: {a: , defaults: "{{ params.hosts.db }}"}', ['a 1024', 'defaults 2048']],
  ])('one expression: %s', async (text, machines) => {
    const { plan } = await load(`params: {hosts: {db: {memory: 2G}, web: {}}}\n${BOX}${text}`);
    expect(plan.machines.map(({ name, memory }) => `${name} ${memory}`)).toEqual(machines);
  });

  test('names, order and variables', async () => {
    const { config } = await load(`
params: {workers: 2}
defaults: {box: b, memory: 1G, me: "{{ cluster_name }}/{{ group_name }}/{{ group_index }}/{{ node_index }}/{{ env }}"}
machines:
  none: {instances: 0}
  web: {instances: "{{ params.workers }}"}
  one: {instances: 1}
  off: {enabled: false}
  odd: {instances: 3, enabled: "{{ node_index != 1 }}", machine_name: "n{{ node_index }}"}
clusters:
  shop: {defaults: {memory: 512}, machines: {cache: {}}}`);
    expect(Object.entries(config.machines).map(([name, { me, memory }]) => `${name} ${me} ${memory}`)).toEqual([
      'web1 /web/1/0/default 1G',
      'web2 /web/1/1/default 1G',
      'one1 /one/2/0/default 1G',
      'n0 /odd/4/0/default 1G',
      'n2 /odd/4/2/default 1G',
      'shop-cache shop/cache/0/0/default 512',
    ]);
  });

  test("`node` has the machine's resolved keys, in any order", async () => {
    const { config } = await load(`domain: lab.test\nnetwork: 10.0.0.0/24\nmachines:
  my_db:
    url: "{{ node.attributes.b }}://{{ node.fqdn }}/{{ node.memory // 2 }}"
    attributes: {b: "{{ node.attributes.a }}s", a: http}
    box: b
    memory: 2G
    same: "{{ node.ip == node.ips[0] and node.name == 'my_db' }}"`);
    expect(config.machines.my_db).toMatchObject({ url: 'https://my-db.lab.test/1024', same: true });
  });

  test("a machine's own variable called `env` is left to Ansible", async () => {
    expect((await load(db('env: prod, label: "{{ env }}"'))).config.machines.db.label).toBe('{{ env }}');
  });

  test('steps run as global pre, cluster pre, own, cluster post, global post', async () => {
    const { machines } = await load(`
provisions: [{name: top, inline: a}]
defaults:
  box: b
  provisions: {_listitem_gpost: {inline: a, phase: post}, _listitem_gpre: {inline: a}, _listitem_gone: {inline: a}}
clusters:
  c:
    defaults: {provisions: [{name: cpost, inline: a, phase: post}, {name: cpre, inline: a}]}
    machines:
      m: {provisions: {_listitem_own: {inline: a}, _listitem_gone: {enabled: no}, _listitem_gpre: {inline: b}}}`);
    const { steps } = machines['c-m'];
    expect(steps.map(({ name }) => name)).toEqual(['top', 'gpre', 'cpre', 'own', 'cpost', 'gpost']);
    expect(steps[1].inline).toBe('b');
  });
});

test('!unsafe text is never evaluated', async () => {
  const { config, machines } = await load(db('x: !unsafe "{{ env }}", provisions: [{inline: !unsafe "{{ env }}"}]'));
  expect([config.machines.db.x, machines.db.steps[0].inline]).toEqual([{ __ansible_unsafe: '{{ env }}' }, '{{ env }}']);
});

test('secrets and a literal libvirt password are references everywhere but in `secrets`', async () => {
  const text = `params: {pw: {secret: true}}
defaults: {provider: {libvirt: {password: old-literal}}}
${db('login: "me:{{ params.pw }}", provider: {libvirt: {password: new-literal}}')}`;
  const { secrets, ...rest } = await load(text, { isLooking: false, params: ['pw=typed-secret'] });
  const everything = JSON.stringify(rest, (_, value) => (value instanceof Map ? [...value] : value));
  expect(everything).not.toMatch(/typed-secret|-literal/);
  expect(revealSecrets(rest.machines.db.hostVars.login, secrets)).toBe('me:typed-secret');
  expect(revealSecrets(rest.machines.db.provider.libvirt.password, secrets)).toBe('new-literal');
});

test('prototype keys pollute nothing', async () => {
  const evil = '__proto__: {polluted: 1}, constructor: {prototype: {polluted: 1}}';
  const { config, plan } = await load(
    `defaults: {box: b, ${evil}}\nansible: {groups: {__proto__: [constructor], constructor: [constructor]}}\nmachines:
  constructor: {${evil}, attributes: {${evil}}, provider: {${evil}}, fw_ports: {guest: 1, host: 1, ${evil}}, x: "{{ node.attributes | combine({}) }}"}`,
    { set: ['defaults.__proto__.more=1'] },
  );
  expect(JSON.stringify(config.machines.constructor)).toContain('"__proto__":{"polluted":1,"more":1}');
  expect(plan.machines[0].groups).toEqual(['constructor']);
  expect([{}.polluted, {}.more, plan.machines[0].provider.polluted]).toEqual([undefined, undefined, undefined]);
});

test('extern, plugins and tests', async () => {
  const { plan } = await load(`${db('')}
extern: ["https://example.com/a/roles.git", {repository: ../r, directory: x/y, branch: 1.10}]
plugins: [vagrant-a, {name: vagrant-b, required: yes, options: {k: 1}}]
tests: ephman ssh -- true`);
  expect(plan).toMatchObject({
    extern: [{ directory: 'roles' }, { directory: 'x/y', branch: '1.10' }],
    plugins: [
      { name: 'vagrant-a', required: false },
      { required: true, options: { k: 1 } },
    ],
    tests: ['ephman ssh -- true'],
  });
});

describe('mistakes', () => {
  test('all are reported at once, in file order, and an inherited one only once', async () => {
    const text = `engine: qemo
defaults:
  cpus: many
machines:
  a:
    memory: 2 potatoes
    fw_ports:
      - {guest: 80}
      - {guest: 99999, host: 1}
  b:
    box: [x]
    instances: 2
    ip: 10.0.0.5
    provisions: [{inlin: x}]
  c: 5`;
    expect(await faultsOf(text)).toEqual([
      'vagrant.yaml:1 engine: expected auto, qemu, vagrant or incus, found "qemo"',
      'vagrant.yaml:3 machines.a.cpus: expected a whole number from 1 to 1024, found "many"',
      'vagrant.yaml:5 machines.a: expected box or box_url, found neither',
      'vagrant.yaml:6 machines.a.memory: expected a size, found "2 potatoes"',
      'vagrant.yaml:8 machines.a.fw_ports.0: expected a whole number from 1 to 65535 for "host", which is missing',
      'vagrant.yaml:9 machines.a.fw_ports.1.guest: expected a whole number from 1 to 65535, found 99999',
      'vagrant.yaml:11 machines.b.box: expected text, found a list',
      'vagrant.yaml:13 machines.b.ip: duplicate address: b1 already has 10.0.0.5',
      'vagrant.yaml:14 machines.b.provisions.0.inlin: unknown key "inlin"',
      'vagrant.yaml:15 machines.c: expected a map, found a single value',
    ]);
  });

  test.each([
    ['', 'expected at least one machine'],
    ['machines: [a]', 'expected a map, found a list'],
    [`${db('')}\nclusters: {c: {machine: {}}}`, 'a cluster has no such key'],
    [db('memory: "{{ nope }}"'), 'unknown name "nope"'],
    [db('memory: "{{ node.a }}", a: "{{ params.nope }}"'), 'params.nope is not defined'],
    [db('a: "{{ node.b }}", b: "{{ node.a }}"'), 'expressions form a cycle: a → b → a'],
    [db('a: "{{ node }}"'), 'expressions form a cycle'],
    [db('ip: "{{ node.ip }}"'), 'expressions form a cycle'],
    ['machines: "{{ params.nope }}"', 'params.nope is not defined'],
    [db('ip: "fd00::10/64"'), 'IPv6 is not supported'],
    [db('fw_ports: "[::1]:80:80"'), 'IPv6 is not supported'],
    [`${db('')}\nnetwork: fd00::/64`, 'IPv6 is not supported'],
    [`${db('')}\nvip: fd00::9`, 'IPv6 is not supported'],
    [db('fw_ports: "80-82:80-81"'), 'expected a forwarded port, found "80-82:80-81"'],
    [db('fw_ports: [http]'), 'expected a forwarded port'],
    [db('fw_ports: "99999:80"'), 'from 1 to 65535'],
    [db('fw_ports: "80:80/sctp"'), 'expected tcp or udp'],
    [db('fw_ports: "1-5000"'), 'a range has at most 1000 ports'],
    [db('memory: "https://u:hunter2@host"'), 'found "https://u:********@host"'],
    [db('memory: -1'), 'expected a size'],
    [db('cpus: 1.5'), 'expected a whole number'],
    [db('instances: -1'), 'expected a whole number'],
    [db('hostname: "a b"'), 'expected a host name'],
    [db('hostname: !vault x'), 'found a value that only Ansible can read'],
    [db('box_url: --help'), 'does not begin with "-"'],
    [db('disks: [{}]'), 'expected a size for "size", which is missing'],
    [db('aliases: [~]'), 'found nothing'],
    [db('provider: {libvirt: 5}'), 'machines.db.provider.libvirt: expected a map'],
    [db('sync_folders: {host: a, guest: a}'), 'expected an absolute path'],
    [db('sync_folders: [{host: a, guest: /a}, {host: b, guest: /a/}]'), 'two folders are shared at /a/'],
    [db('instances: 2, fw_ports: {guest: 1, host: 1, auto_correct: no}'), 'already has host port 1'],
    [`${BOX}machines: {web: {instances: 1}, web1: {}}`, 'machines.web already makes a machine called web1'],
    [`${BOX}machines: {a: {}, b: {aliases: [A]}}`, 'machines.a already has the name A'],
    [`params: {p: {secret: true}}\n${db('hostname: "{{ params.p }}"')}`, 'expected a host name, found a secret'],
    [`${db('')}\nextern: [{repository: r, directory: a/../../x}]`, 'is not a directory inside the project'],
    [`${db('')}\nextern: [--upload-pack=x]`, 'does not begin with "-"'],
    ...['../x', '-rf', 'a b', 'a/b', '..', '__proto__', 'é', 'x'.repeat(64)].map((name) => [
      `${BOX}machines: {"${name}": {}}`,
      'cannot be the name of a machine',
    ]),
    [db('machine_name: ../x'), 'expected a name'],
  ])('%s', async (text, message) => expect(await faultsOf(text)).toEqual([expect.stringContaining(message)]));

  test('a missing script is a warning when looking, and otherwise an error', async () => {
    const text = db('provisions: [{path: gone.sh}]');
    const { warned } = await load(text);
    expect(warned).toEqual([expect.stringContaining('gone.sh')]);
    expect(await faultsOf(text, { isLooking: false })).toEqual(warned);
  });

  test.each([
    [db('memroy: 512, id: 1, postgresql: {}'), 'vagrant.yaml:2 machines.db.memroy: ephman does not read "memroy"'],
    [db('Memory: 512'), 'vagrant.yaml:2 machines.db.Memory: ephman does not read "Memory", which is in the wrong case'],
    [db('disks: [10]'), 'vagrant.yaml:2 machines.db.disks: a bare number is MB, so this is only 10 MB'],
    [`x-base: {}\ndefault: {}\n${db('')}`, 'vagrant.yaml:2 default: ephman does not read "default"'],
    [db('instances: 0'), 'vagrant.yaml:1 machines: every machine is disabled or has 0 instances'],
  ])('%s draws a warning', async (text, warning) => expect((await load(text)).warned).toEqual([warning]));
});
