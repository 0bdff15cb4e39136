import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';
import { repository } from '../support/sandbox.js';

const password = `it's "$(secret)" \\ {{ 1 }}`;
const env = { EPHMAN_PARAM_PASSWORD: password };

let lab;
const inGuest = (command) => lab.ssh('db', command);
const runStep = (name) => lab.ok(['provision', '--only', name], { env });

beforeAll(async () => {
  await ensureTestImages(['local/debian-full']);
  lab = createLab({});
  cpSync(join(repository, 'test/fixtures/tool-steps'), lab.dir, { recursive: true });
  await lab.ok(['up', '--no-provision'], { env });
  await runStep('prepare.sh');
});
afterAll(() => lab?.dispose());

test("an ansible step sees the machine's keys and a secret", async () => {
  await runStep('playbook.yaml');
  expect(await inGuest('cat /srv/ansible')).toBe(`green ${password}`);
});

test('a docker step loads, builds and runs, and leaves an unchanged container alone', async () => {
  await runStep('docker');
  expect(await inGuest('cat /srv/docker')).toBe(password);
  const container = await inGuest('docker ps --quiet --filter name=app');
  expect(container).toMatch(/^\w+$/);
  await runStep('docker');
  expect(await inGuest('docker ps --quiet --all')).toBe(container);
});

test('the stand-ins for Salt and Chef get their files and data', async () => {
  await runStep('salt');
  await runStep('chef');
  const files = await inGuest('cat /srv/salt-call/states/top.sls /srv/chef-client/cookbooks/0/web/metadata.rb');
  expect(files).toBe("base: {}\nname 'web'");
  expect(JSON.parse(await inGuest('sudo cat /srv/salt-call/config/pillar.json'))).toEqual({ password });
  expect(JSON.parse(await inGuest('sudo cat /srv/chef-client/config/node.json'))).toEqual({
    password,
    run_list: ['web'],
  });
});

test('a puppet step applies a manifest and classes, with modules, Hiera and facts', async () => {
  await runStep('puppet');
  expect(await inGuest('cat /srv/fact; echo; cat /srv/puppet')).toBe(`database\nhello ${password}`);
});

test('a step reboots its guest', async () => {
  await runStep('restart');
  expect(await inGuest('ls /run/before /srv/before 2>/dev/null || true')).toBe('/srv/before');
});

test('the printed inventory lets Ansible in by hand', async () => {
  lab.write({ 'hosts.yaml': (await lab.ok(['inventory'])).stdout });
  const args = ['--inventory=hosts.yaml', 'all', '--module-name=raw', '--args=id -un'];
  expect((await execa('ansible', args, { cwd: lab.dir, env: lab.env })).stdout).toMatch(/^db \| CHANGED.*\nvagrant/);
});
