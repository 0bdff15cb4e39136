import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importLab, open, openFiles, refusal, unlocated } from './support.js';

const openCluster = (cluster, files) =>
  openFiles({ 'cluster.yaml': { shop: cluster }, ...files }, { config: 'cluster.yaml' });

const EXAMPLE = `shop:
  box: debian/bookworm64
  node_prefix: qa
  db:
    memory: 1024
    ansible_groups: [store]
  web:
    instances: 2
    ip: "10.9.0.{{ 20 + node_index }}"
    ansible_groups: [front]
  ansible_context_vars:
    store: {db_ip: "{{ nodes[0].ip }}"}
  ansible_group_vars:
    front: {upstream: "{{ context['db_ip'] }}"}
  ansible_host_vars:
    front: {slot: "{{ node.group_index }}"}
`;

test('a cluster with generators and all three kinds of variable, in place and imported', async () => {
  const files = {
    'shop.yaml': EXAMPLE,
    'provisioning/playbook.yml': '[]',
    Vagrantfile: '  config.cluster.from("shop.yaml")\n',
  };
  const { plan, box, warned } = await openFiles(files);
  expect(plan.machines).toMatchObject([
    { name: 'qa-db1', fqdn: 'qa-db1.vagrant', ips: ['172.31.0.101'], memory: 1024, cpus: 1, box: 'debian/bookworm64' },
    {
      name: 'qa-web1',
      hostname: 'qa-web1',
      fqdn: 'qa-web1.vagrant',
      ips: ['10.9.0.20'],
      memory: 256,
      hostVars: { slot: 0 },
    },
    { name: 'qa-web2', ips: ['10.9.0.21'], hostVars: { slot: 1 }, sources: { ip: { line: 9 } } },
  ]);
  expect(plan.ansible).toMatchObject({
    dir: 'provisioning',
    playbook: 'playbook.yml',
    groups: {
      front: { hosts: ['qa-web1', 'qa-web2'], vars: { upstream: '172.31.0.101' } },
      all_groups: { children: ['store', 'front'] },
    },
  });
  expect(warned).toBe('');
  const imported = await open((await importLab(join(box.dir, 'shop.yaml'))).dir);
  expect([unlocated(imported.plan), imported.warned]).toEqual([unlocated(plan), '']);
});

test.each([
  [{ a: null }, [{ name: 'a1', box: 'ubuntu/trusty64', memory: 256, cpus: 1, ips: ['172.31.0.101'], cluster: 'shop' }]],
  [
    { z: null, none: { instances: 0 }, a: { instances: 2 } },
    ['172.31.0.101', '172.31.2.101', '172.31.2.102'].map((ip) => ({ ips: [ip], networks: [{ prefix: 16 }] })),
  ],
  [{ none: { instances: 0 }, a: { ip: '10.0.{{ group_index }}.5' } }, [{ ips: ['10.0.1.5'] }]],
  [{ node_prefix: 'qa', a: { boxname: '{{ group_name }}-{{ node_index }}' } }, [{ name: 'a-0', hostname: 'a-0' }]],
  [
    { domain: 'lab.test', a: { hostname: 'h-{{ boxname }}' } },
    [{ name: 'a1', hostname: 'h-a1', fqdn: 'h-a1.lab.test' }],
  ],
  [{ domain: '', a: { attributes: { full: '{{ fqdn }}' } } }, [{ hostVars: { attributes: { full: 'a1' } } }]],
  [
    {
      name: 'other',
      node_prefix: 'qa',
      a: { fqdn: '{{ cluster_node_prefix }}.{{ cluster_name }}.{{ cluster_domain }}' },
    },
    [{ fqdn: 'qa.other.vagrant' }],
  ],
  [
    { box: 'debian/{{ 12 + group_index }}', a: null, b: { box: 'rocky/9' }, c: null },
    [{ box: 'debian/12' }, { box: 'rocky/9' }, { box: 'debian/14' }],
  ],
  [{ a: { cpus: '{{ 5 / 2 }}', memory: '{{ cpus * 256 }}' } }, [{ cpus: 2, memory: 512 }]],
  [
    { a: { aliases: ['{{ hostname | upper | lower }}-x'] }, b: { aliases: 'p,q' } },
    [{ hostVars: { aliases: ['a1-x'] } }, { hostVars: { aliases: ['p', 'q'] } }],
  ],
  [
    { a: { attributes: { ip: "ip {{ ip | regex_replace('[.]', '-') }}" } } },
    [{ hostVars: { attributes: { ip: 'ip 172-31-0-101' } } }],
  ],
])('%j', async (cluster, machines) => {
  const { plan, warned } = await openCluster(cluster);
  expect({ machines: plan.machines, ansible: plan.ansible, warned }).toMatchObject({
    machines,
    ansible: undefined,
    warned: '',
  });
});

test('all_groups has the groups that generators name', async () => {
  const ansible_groups = ["{{ 'first' if node_index == 0 else 'rest' }}", 'on_{{ hostname }}'];
  const { plan } = await openCluster({ a: { instances: 2, ansible_groups } });
  expect(plan.ansible.groups.all_groups.children).toEqual(['first', 'on_a1', 'rest', 'on_a2']);
  expect(plan.ansible.playbook).toBeUndefined();
});

test('context_vars is the section and the variable, and variables for all need no group', async () => {
  const { plan, names } = await openCluster(
    {
      a: { instances: 2 },
      ansible_playbook_path: 'play',
      context_vars: { all: { ips: "{{ nodes | map(attribute='ip') | join(',') }}" } },
      ansible_group_vars: { all: { peers: '{{ context_vars.ips }}' } },
      ansible_host_vars: { all: { me: '{{ node.boxname }} {{ node.index }}' } },
    },
    { 'play/playbook.yml': '[]' },
  );
  expect(names).toEqual(['a1', 'a2']);
  expect(plan.ansible).toMatchObject({
    dir: 'play',
    groups: { all: { vars: { peers: '172.31.0.101,172.31.0.102' } } },
  });
  expect(plan.machines[1].hostVars.me).toBe('a2 1');
});

test.each([
  [{ domian: 'x' }, ['domian1'], 'Did you mean "domain"?'],
  [{ a: 3 }, ['a1'], 'so it makes a machine'],
  [{ a: { memroy: 512 } }, ['a1'], 'Did you mean "memory"?'],
])('warns of %j', async (cluster, names, warning) => {
  expect(await openCluster(cluster)).toMatchObject({ names, warned: expect.stringContaining(warning) });
});

test.each([
  [{ domain: null, a: null }, "expected a domain, or '' for none"],
  [{ box: ['x'], a: null }, 'shop.box: expected text'],
  [{ ansible_group_vars: ['x'], a: null }, 'expected a map'],
  [{ a: { instances: '{{ 2 }}' } }, 'instances: expected a whole number'],
  [{ a: { ip: '{{ nod_index }}' } }, /cluster.yaml:4:\d+: .*unknown name "nod_index"/],
  [{ a: { instances: 2, boxname: 'same' } }, 'same'],
])('refuses %j', async (cluster, message) => {
  expect(await refusal(openCluster(cluster))).toMatch(message);
});

test('a native file with a misspelt key is not taken for a cluster', async () => {
  await refusal(openFiles({ 'vagrant.yaml': 'machine:\n  db: {box: debian/13}\n' }));
  expect((await openFiles({ 'vagrant.yaml': 'vms:\n  db: {box: debian/13}\n' })).warned).toContain(
    'read as a vagrant-compose',
  );
});
