import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readySteps } from '../../src/provision/catalog.ts';
import { checkFiles } from '../../src/provision/check.ts';
import { sandbox } from '../support/in-process.js';
import { repository } from '../support/sandbox.js';
import { provisionable } from './support.js';

const MOTD = 'description: Greet\npath: motd.sh\nrun: always\nvariables: {WHO: {required: true}, WORD: {default: no}}';

test('every built-in step has its script, a meaning for each variable and a line in the docs', async () => {
  const manual = readFileSync(join(repository, 'docs/provisioning.md'), 'utf8');
  const steps = readySteps(undefined);
  const provisions = steps.map(({ name }) => ({ use: name }));
  const { dir, plan } = await provisionable({ defaults: { provisions } }, { isLooking: true });
  expect(plan.machines[0].steps.length).toBeGreaterThanOrEqual(15);
  expect(checkFiles(dir, plan).filter(({ message }) => !message.includes('variable'))).toEqual([]);
  for (const { name, description, variables } of steps) {
    expect([description, ...variables.map((variable) => variable.description)], name).not.toContain('');
    expect(manual.includes(`\`${name.replace(/^omv\/.*/, 'omv/*')}\``), name).toBe(true);
  }
});

test("a project's own definition runs with its defaults, under the keys written beside `use`", async () => {
  const files = { 'steps/hi/motd.yaml': MOTD, 'steps/hi/motd.sh': 'echo $WORD $WHO' };
  const provisions = [{ use: 'hi/motd', env: { WHO: 'you' }, privileged: false }];
  const lab = await provisionable({ defaults: { provisions } }, { files });
  await lab.steps({ finished: new Set(['hi/motd']) });
  expect([lab.said('output'), lab.guests.db.calls]).toEqual([['no you'], ['user']]);
});

test("a project's definition hides a built-in one, but not under its radp name", async () => {
  const provisions = [{ use: 'system/disable-swap' }, { use: 'radp:system/disable-swap' }];
  const files = { 'steps/system/disable-swap.toml': 'inline = "true"' };
  const { plan } = await provisionable({ defaults: { provisions } }, { files });
  expect(plan.machines[0].steps).toMatchObject([{ inline: 'true' }, { library: 'built-in' }]);
});

test('a mistake in a definition is reported at its own line', async () => {
  const files = { 'steps/a.yaml': 'inline: "true"\nrun: sometimes\n' };
  await expect(provisionable({ defaults: { provisions: [{ use: 'a' }] } }, { files })).rejects.toMatchObject({
    faults: [{ source: { file: expect.stringMatching(/steps\/a\.yaml$/), line: 2 } }],
  });
});

test('`ephman steps` lists them with their variables, and explains one', async () => {
  const { ok, ephman } = sandbox({ 'vagrant.yaml': '', 'steps/motd.yaml': MOTD });
  const all = await ok(['steps']);
  const one = await ok(['steps', 'motd', '--json']);
  const none = await ephman(['steps', 'mtod']);
  expect(all.stdout).toContain('motd (as root, project)\n  Greet\n    WHO* WORD\n');
  expect(all.stdout).toContain('NFS_SERVER* NFS_ROOT*');
  expect(JSON.parse(one.stdout).variables).toMatchObject([{ name: 'WHO', required: true }, { default: 'no' }]);
  expect(none).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('Did you mean "motd"?') });
});
