import { expect, test } from 'vitest';
import { ConfigError, formatError, loadConfiguration, makePlan, openLab, readParams } from '../../src/index.ts';
import { sandbox } from '../support/sandbox.js';

const FILES = {
  'vagrant.yaml': `
params: {size: 512}
machines:
  db: {box: local/debian, memory: "{{ params.size }}", memroy: 1}`,
  'layers/shop.toml': 'size = 768',
};

test('loads a configuration and makes a plan, with layers of its caller', async () => {
  const { dir } = sandbox(FILES);
  const warnings = [];
  const configuration = await loadConfiguration({
    config: dir,
    params: ['size=640'],
    onWarning: ({ key }) => warnings.push(key),
  });
  expect([configuration.machines.db.memory, warnings]).toEqual([640, ['machines.db.memroy']]);

  const paramLayers = {
    paths: { user: `${dir}/layers` },
    fileName: 'shop.toml',
    format: 'toml',
    defaults: { port: 1 },
  };
  expect(await readParams({ ...paramLayers, dir })).toEqual({ size: 768, port: 1 });
  expect((await makePlan({ config: dir, paramLayers })).machines).toMatchObject([{ name: 'db', memory: 768 }]);
});

test('a lab has a status before it exists, and a failure says what to do', async () => {
  const lab = openLab({ config: sandbox(FILES).dir, set: ['machines.db.cpus=many'] });
  expect((await lab.status()).machines).toMatchObject([{ name: 'db', state: 'not_created' }]);
  await expect(lab.up()).rejects.toBeInstanceOf(ConfigError);
  expect(await lab.exec('true').catch(formatError)).toContain('hint: Create them with `ephman up`.');
});
