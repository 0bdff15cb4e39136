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
  const config = sandbox(FILES).dir;
  const { machines } = await openLab({ config, set: ['machines.db.instances=2'] }).status();
  expect(machines.map(({ name, state }) => `${name} ${state}`)).toEqual(['db1 not_created', 'db2 not_created']);
  const lab = openLab({ config, set: ['machines.db.cpus=many'] });
  expect((await lab.status()).problem).toContain('cpus');
  await expect(lab.up()).rejects.toBeInstanceOf(ConfigError);
  expect(await lab.exec('true').catch(formatError)).toContain('hint: Create them with `ephman up`.');
});
