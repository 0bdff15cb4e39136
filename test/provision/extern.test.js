import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { fetchExtern } from '../../src/provision/extern.ts';
import { sandbox } from '../support/sandbox.js';
import { provisionable } from './support.js';

async function repository() {
  const { dir, write } = sandbox({ 'setup.sh': 'echo main' });
  const git = (...args) => execa('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.org', ...args], { cwd: dir });
  await git('init', '--initial-branch=main');
  await git('add', '.');
  await git('commit', '--message=first');
  await git('switch', '--create', 'next');
  write({ 'setup.sh': 'echo next' });
  await git('commit', '--all', '--message=second');
  await git('switch', 'main');
  await git('update-server-info');
  return dir;
}

test('a branch is cloned before the step that needs it, and the clone is then left alone', async () => {
  const extern = [{ repository: await repository(), directory: 'vendor/my tools', branch: 'next' }];
  const lab = await provisionable({ extern, machines: { db: { provisions: [{ path: 'vendor/my tools/setup.sh' }] } } });
  await fetchExtern(lab.context, lab.operation);
  await lab.steps();
  expect(lab.said('output')).toEqual(['next']);
  lab.write({ 'vendor/my tools/setup.sh': 'edited' });
  await fetchExtern(lab.context, lab.operation);
  expect(lab.read('vendor/my tools/setup.sh')).toBe('edited');
});

test('a failed clone leaves nothing', async () => {
  const lab = await provisionable({ extern: [{ repository: await repository(), directory: 'tools', branch: 'none' }] });
  await expect(fetchExtern(lab.context, lab.operation)).rejects.toThrow(/^extern "tools" \(.*vagrant.yaml:\d+/);
  expect(readdirSync(lab.dir)).toEqual(['vagrant.yaml']);
});

const TOKEN = 'ghp_0123456789abcdefghij';

test.each([
  ['me:{{ params.token }}', 'me:p@ss/word'],
  ['me:p%40ss%2Fword', 'me:p@ss/word'],
  ['me:p@ssword', 'me:p@ssword'],
  ['me:pass/word', 'me:pass/word'],
  [TOKEN, `${TOKEN}:`],
])('the login %s opens the repository and is neither stored nor shown', async (login, sent) => {
  const served = join(await repository(), '.git');
  const server = createServer(async (request, response) => {
    const isAllowed = request.headers.authorization === `Basic ${btoa(sent)}`;
    if (!isAllowed) return response.writeHead(401, { 'www-authenticate': 'Basic' }).end();
    const body = await readFile(join(served, request.url.split('?')[0])).catch(() => undefined);
    response.writeHead(body ? 200 : 404).end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  const url = `http://${login}@127.0.0.1:${server.address().port}`;
  const extern = [
    { repository: `${url}/`, directory: 'tools' },
    { repository: `${url}/none`, directory: 'none' },
  ];
  const lab = await provisionable({ params: { token: { secret: true } }, extern }, { params: ['token=p@ss/word'] });
  const error = await fetchExtern(lab.context, lab.operation).catch((thrown) => thrown);
  expect(lab.read('tools/setup.sh')).toBe('echo main');
  expect(error.message).toContain('extern "none"');
  const kept = [lab.read('tools/.git/config'), lab.read('tools/.git/logs/HEAD'), error.message, error.detail];
  expect(JSON.stringify([kept, lab.events, lab.plan.extern])).not.toMatch(/ss(.|%2F)?word|ghp_/);
});
