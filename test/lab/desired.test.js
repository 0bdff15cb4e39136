import { expect, test } from 'vitest';
import { sandbox } from '../support/sandbox.js';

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
])('status does not show a kept plan after %s', async (_, { env, files = {} }) => {
  const box = sandbox({ 'vagrant.yaml': LAB });
  const names = async (options) => (await box.json(['status'], options)).machines.map(({ name }) => name);
  expect(await names()).toEqual(['m1']);
  box.write(files);
  expect(await names({ env })).toEqual(['m1', 'm2']);
});
