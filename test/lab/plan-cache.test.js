import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/in-process.js';

const LAB = `
params:
  extra: {type: integer, default: null, env: LAB_EXTRA}
machines:
  m: {box: debian/13, instances: "{{ 1 + (params.extra or 0) }}"}
`;

test.each([
  ['a variable that was unset', { env: { LAB_EXTRA: '1' } }],
  ["a variable with ephman's prefix", { env: { EPHMAN_PARAM_EXTRA: '1' } }],
  ['a parameter file that was absent', { files: { '.vagrantuser': 'extra: 1' } }],
  ['an edit', { files: { 'vagrant.yaml': LAB.replace('null', '1') } }],
])('status does not show a cached plan after %s', async (_, { env, files = {} }) => {
  const box = sandbox({ 'vagrant.yaml': LAB });
  const names = async (options) => (await box.json(['status'], options)).machines.map(({ name }) => name);
  expect(await names()).toEqual(['m1']);
  box.write(files);
  expect(await names({ env })).toEqual(['m1', 'm2']);
});

test('the cache holds no value of a variable that the lab does not use', async () => {
  const box = sandbox({ 'vagrant.yaml': LAB });
  await box.ok(['status'], { env: { EPHMAN_PARAM_TOKEN: 'hush-1', RADP_VAGRANT_CONFIG_TOKEN: 'hush-2' } });
  const plans = join(box.env.EPHMAN_HOME, 'plans');
  expect(readdirSync(plans).map((name) => box.read(join(plans, name)))).toEqual([expect.not.stringContaining('hush')]);
});

test('status with overrides neither reads the cache nor fills it', async () => {
  const box = sandbox({ 'vagrant.yaml': LAB });
  const count = async (...args) => (await box.json(['status', ...args])).machines.length;
  expect([await count(), await count('-p', 'extra=2'), await count()]).toEqual([1, 3, 1]);
});
