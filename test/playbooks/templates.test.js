import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toPlain } from '../../src/config/tree.ts';
import { loadProject } from '../../src/project/load.ts';
import { repository, sandbox } from '../support/sandbox.js';

const templates = join(repository, 'config-templates');

const machinesOf = {
  base: ['admin', 'shop-db', 'shop-web1'],
  'basic-machines': ['srv1'],
  'k8s-cluster': ['control', 'worker1', 'worker2'],
  nfs: ['server', 'client1', 'client2'],
  pg: ['db'],
  'pg-repli': ['primary', 'standby1', 'standby2'],
  'pg-repli-paf': ['pg1', 'pg2', 'pg3'],
  'simple-machines': ['srv1', 'srv2'],
  'single-node': ['dev'],
};

/** Loads a template as one copied by hand into a project. */
function load(name, format, { env, params = [] } = {}) {
  const { dir } = sandbox();
  const other = format === 'yaml' ? '.toml' : '.yaml';
  cpSync(join(templates, name), dir, { recursive: true, filter: (path) => !path.endsWith(other) });
  symlinkSync(join(repository, 'ansible'), join(dir, 'ansible'));
  return loadProject({ name, dir, file: join(dir, `vagrant.${format}`), env }, { params });
}

test('every template is covered here', () => {
  expect(readdirSync(templates).sort()).toEqual(Object.keys(machinesOf));
});

describe.each(Object.entries(machinesOf))('%s', (name, machines) => {
  test('is valid, without a warning, and takes its image from `box`', async () => {
    const { plan, warnings } = await load(name, 'yaml', { params: ['box=local/debian'] });
    expect(warnings).toEqual([]);
    expect(plan.machines.map((machine) => [machine.name, machine.box])).toEqual(
      machines.map((machine) => [machine, 'local/debian']),
    );
  });

  test('tests each of its machines', async () => {
    const { plan } = await load(name, 'yaml');
    expect(new Set(plan.tests.flatMap((each) => each.machines))).toEqual(new Set(machines));
  });

  test('means and says the same in YAML and TOML', async () => {
    const [yaml, toml] = [await load(name, 'yaml'), await load(name, 'toml')];
    expect(toPlain(toml.configuration)).toEqual(toPlain(yaml.configuration));
    const text = (format) => readFileSync(join(templates, name, `vagrant.${format}`), 'utf8');
    expect(text('toml').split('\n')[0]).toBe(text('yaml').split('\n')[0]);
  });
});

test("base's overlay gives the same second lab in both formats", async () => {
  const [yaml, toml] = [await load('base', 'yaml', { env: 'staging' }), await load('base', 'toml', { env: 'staging' })];
  expect(toPlain(toml.configuration)).toEqual(toPlain(yaml.configuration));
  expect(yaml.plan.machines.at(-1)).toMatchObject({
    name: 'shop-web2',
    memory: 1024,
    fqdn: 'shop-web2.staging.lab.test',
  });
});

test.each([0, 3])('pg-repli with %i standbys gives each its own port', async (count) => {
  const { plan } = await load('pg-repli', 'yaml', { params: [`standbys=${count}`] });
  expect(plan.ansible.groups.pgstandby.hosts).toHaveLength(count);
  expect(plan.machines.map(({ ports }) => ports[0].host)).toEqual([55431, 55432, 55433, 55434].slice(0, count + 1));
});
