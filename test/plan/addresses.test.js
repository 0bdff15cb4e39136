import { expect, test } from 'vitest';
import { faultsOf, load } from '../support/configuration.js';

const lab = (machines, top = 'network: 10.0.0.0/24') => `${top}\ndefaults: {box: b}\nmachines: {${machines}}`;
const addressesOf = async (...given) =>
  Object.fromEntries((await load(...given)).plan.machines.map(({ name, ips }) => [name, ips]));
const recalling = (addresses) => ({ recall: () => ({ params: {}, addresses }) });

// A teammate's lab, and this one after `destroy`, must get the same addresses from a later release too.
test('assigned addresses depend on names, so growing or reordering a lab moves none', async () => {
  const before = await addressesOf(lab('web: {instances: 2}, db: '));
  expect(before).toEqual({ web1: ['10.0.0.201'], web2: ['10.0.0.202'], db: ['10.0.0.141'] });
  expect(await addressesOf(lab('new: , db: , web: {instances: 30}'))).toMatchObject(before);
});

test('a recalled address is kept, and so is that of a machine that left the configuration', async () => {
  const options = recalling({ web: ['10.0.0.7'], left: ['10.0.0.141'], moved: ['10.9.9.9'] });
  const { web, db, moved } = await addressesOf(lab('db: , web: , moved: '), options);
  expect([web, db, moved]).toEqual([['10.0.0.7'], ['10.0.0.142'], [expect.stringMatching(/^10\.0\.0\./)]]);
});

test('a given address wins over an assigned one', async () => {
  const addresses = await addressesOf(lab('db: , a: {ip: 10.0.0.141}'), recalling({ db: ['10.0.0.141'] }));
  expect(addresses).toEqual({ db: ['10.0.0.142'], a: ['10.0.0.141'] });
});

test('a network is filled to its last address', async () => {
  const ips = Object.values(await addressesOf(lab('a: {instances: 200}, b: {instances: 53}'))).flat();
  expect(new Set(ips)).toEqual(new Set(Array.from({ length: 253 }, (_, index) => `10.0.0.${index + 2}`)));
});

test.each([
  ['a: {}', []],
  ['a: {ip: 8.8.8.8}', [{ ip: '8.8.8.8', subnet: '8.8.8.0/24', isAssigned: false }]],
  ['a: {ip: [10.1.0.5/16, 10.2.0.5], netmask: 255.255.255.128}', [{ prefix: 16 }, { subnet: '10.2.0.0/25' }]],
  ['a: {private_networks: {type: dhcp}}', [{ subnet: '192.168.56.0/24', isAssigned: true }]],
  ['a: {private_networks: {type: dhcp, ip_private: 10.1.0.5}}', [{ ip: '10.1.0.5', isAssigned: false }]],
  ['a: {ip: auto}, b: {ip: 10.1.0.5}', [{ subnet: '10.1.0.0/24', isAssigned: true }]],
  ['a: {private_networks: [{ip: 10.1.0.5}, {type: dhcp}]}', [{ prefix: 24 }, { subnet: '192.168.56.0/24' }]],
  ['a: {private_networks: [{ip: 10.1.0.5, enabled: no}]}', []],
  [
    'a: {ip: 10.1.0.5, private_networks: {auto_config: no, libvirt__network_name: "n{{ node.ip }}"}}',
    [{ ip: '10.1.0.5', autoConfig: false, options: { libvirt__network_name: 'n10.1.0.5' } }],
  ],
])('without `network`: %s', async (machines, networks) => {
  expect((await load(lab(machines, ''))).machines.a.networks).toMatchObject(networks);
});

test('/etc/hosts has every name, and the reserved addresses', async () => {
  const networks = '[{ip: 10.0.0.5, resolvname: r, local_domain: l}, {ip: 10.1.0.5, resolvname: back}]';
  const top = 'domain: lab.test\nvip: {pg: 10.0.0.9}';
  const { plan } = await load(lab(`a: {hostname: h, aliases: x, private_networks: ${networks}}, none: `, top));
  expect(plan.hosts).toEqual([
    { ip: '10.0.0.5', names: ['h.lab.test', 'r.l', 'r', 'h', 'a', 'x'] },
    { ip: '10.1.0.5', names: ['back'] },
    { ip: '10.0.0.9', names: ['pg.lab.test', 'pg'] },
  ]);
});

test.each([
  ['a: {hostname: db.one.test}, b: ', ['db.one.test a db', 'b']],
  ['a: {hostname: db.one.test}, db: ', ['db.one.test a', 'db']],
  ['a: {hostname: db.one.test}, b: {hostname: db.two.test}', ['db.one.test a', 'db.two.test b']],
  ['a: {hostname: same}, b: {hostname: same}', ['same a', 'b']],
])('a name in /etc/hosts leads to one machine: %s', async (machines, names) => {
  expect((await load(lab(machines))).plan.hosts.map(({ names }) => names.join(' '))).toEqual(names);
});

test.each([
  ['pg', 'pg'],
  ['[pg]', 'pg'],
  ['{pg: auto}', 'pg'],
  ['{pg: ~}', 'pg'],
  ['{name: pg, ip: 10.0.0.9}', 'pg'],
  ['10.0.0.9', 'vip'],
])('vip: %s', async (vip, name) => {
  const { plan, config } = await load(lab(`a: {x: "{{ vips.${name} }}"}`, `network: 10.0.0.0/24\nvip: ${vip}`));
  expect(plan.vips).toEqual({ [name]: expect.stringMatching(/^10\.0\.0\.\d+$/) });
  expect(config.machines.a.x).toBe(plan.vips[name]);
});

test.each([
  [lab('a: {ip: 10.0.1.5}'), '10.0.1.5 is outside the network 10.0.0.0/24'],
  [lab('a: {ip: 10.0.0.255}'), 'is the first or last address'],
  [lab('a: {ip: 10.0.0.256}'), 'expected an IPv4 address'],
  [lab('a: {netmask: 255.0.255.0}'), 'expected a netmask'],
  [lab('a: {instances: 254}'), '10.0.0.0/24 has no free address left'],
  [lab('a: {ip: 10.0.0.5}, b: {private_networks: {ip_private: 10.0.0.5}}'), 'duplicate address: a already has'],
  [lab('a: {ip: 10.0.0.5}', 'vip: {v: 10.0.0.5}'), 'duplicate address: the vip v already has'],
  [lab('a: ', 'vip: a'), 'duplicate name: a vip already has the hostname a'],
  [lab('a: ', 'vip: 10.0.0.300'), 'vip: expected an IPv4 address'],
  [lab('a: ', 'vip: {"a b": auto}'), 'expected a host name'],
  [lab('a: ', 'network: 10.0.0.0'), 'expected a network'],
])('%s is refused', async (text, message) => expect(await faultsOf(text)).toEqual([expect.stringContaining(message)]));
