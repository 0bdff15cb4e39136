import { expect, onTestFinished, test } from 'vitest';
import {
  advisedPort,
  changesIn,
  createTemplateLab,
  expectTestsToNotice,
  queryFromHost,
} from '../support/template-lab.js';

async function bringUp(template, params) {
  const lab = await createTemplateLab(template, params);
  onTestFinished(lab.dispose);
  return { lab, up: await lab.ok(['up']) };
}

test('pg installs PostgreSQL offline, and the host logs in with the generated password', async () => {
  const { lab, up } = await bringUp('pg', { box: 'local/debian' });
  const { password } = await lab.json(['params']);
  const login = { port: advisedPort(up, 'db'), user: 'lab', password, database: 'lab' };
  expect(await queryFromHost(login, 'SHOW server_encoding')).toBe('UTF8');
  expect(changesIn(await lab.ok(['provision']))).toEqual({ db: 0 });
  await expectTestsToNotice(lab, 'db', 'sudo systemctl stop "postgresql*"');
});

test('simple-machines installs its tools offline and switches time sync on', async () => {
  const { lab } = await bringUp('simple-machines', { box: 'local/debian', machines: 1 });
  expect(await lab.run('srv1', 'tmux', '-V')).toMatch(/^tmux /);
  expect(await lab.run('srv1', 'timedatectl', 'show', '--property=NTP')).toBe('NTP=yes');
  expect(changesIn(await lab.ok(['provision']))).toEqual({ srv1: 0 });
  await expectTestsToNotice(lab, 'srv1', 'sudo timedatectl set-ntp false');
});

test('single-node starts in the workspace, with its packages', async () => {
  const { lab } = await bringUp('single-node', { box: 'local/debian', cpus: 1 });
  expect(await lab.run('dev', 'jq', '--null-input', '--raw-output', 'env.PWD')).toBe('/workspace');
  await expectTestsToNotice(lab, 'dev', 'sudo rm /usr/bin/make');
});

test("base runs each layer's steps", async () => {
  const { lab } = await bringUp('base', { box: 'local/debian-box' });
  expect(await lab.run('shop-web1', 'cat', '/srv/shop/index.html')).toBe('web 1');
  expect(await lab.run('shop-db', 'cat', '/etc/motd')).toMatch(/^This is shop-db .* default environment/);
  await expectTestsToNotice(lab, 'shop-web1', 'rm /srv/shop/index.html');
});

test('basic-machines has its shared folder', async () => {
  const { lab } = await bringUp('basic-machines', { box: 'local/debian-box' });
  await expectTestsToNotice(lab, 'srv1', 'sudo rm -r /share');
});
