import { expect, test } from 'vitest';
import { readTree } from '../project/support.js';
import { sandbox } from '../support/in-process.js';

const LOGIN = 'https://me:hush-url@files.invalid';
const LAB = `params: {mirror: "${LOGIN}/debian"}
extern: [{type: git, repository: "${LOGIN}/roles.git", directory: roles}]
machines:
  db: {box_url: "${LOGIN}/db.box", vars: {mirror: "{{ params.mirror }}"}}
  web: {box: "${LOGIN}/web.box"}`;
const UNUSED = { EPHMAN_PARAM_TOKEN: 'hush-param', RADP_TOKEN: 'hush-radp' };

test.each([
  ...['config', 'plan', 'validate', 'info', 'inventory', 'params', 'status', 'list -c . -v'].flatMap((line) => [
    line,
    `${line} --json`,
  ]),
  'list -a',
  'explain db',
  'explain params --json',
  'config --format toml',
  'params --format env',
  'generate',
  'init new -t . --dry-run',
  'template show .',
])('%s shows and stores no password and no unused variable', async (line) => {
  const { ok, env } = sandbox({ 'vagrant.yaml': LAB });
  const { all } = await ok(line.split(' '), { env: UNUSED });
  expect((all + JSON.stringify(readTree(env.EPHMAN_HOME))).match(/.{0,40}hush-\w+/g)).toBeNull();
});

test.each([
  `plan --url=${LOGIN}`,
  `plan --engine ${LOGIN}`,
  `plan --set machines.db.memory=${LOGIN}`,
  `plan -c ${LOGIN}/lab.yaml`,
  `status ${LOGIN}`,
  `image pull ${LOGIN}/db.box`,
  `image add db ${LOGIN}/db.box`,
  `settings set mirrors.debian ${LOGIN}`,
  LOGIN,
])('the error of %s shows no password', async (line) => {
  const { all, exitCode } = await sandbox({ 'vagrant.yaml': LAB }).ephman(line.split(' '));
  expect([exitCode > 0, all]).toEqual([true, expect.not.stringContaining('hush-url')]);
});

test('a stack trace shows none either', async () => {
  const { stderr } = await sandbox().spawn(['--debug', 'image', 'pull', `${LOGIN}/db.box`]);
  expect(stderr).toMatch(/^ +at /m);
  expect(stderr).not.toContain('hush-url');
});
