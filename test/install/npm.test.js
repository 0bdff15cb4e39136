import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CONSUMER, expectConsumerToWork } from '../package/consumer.js';
import { createSandbox, repository, sandbox } from '../support/sandbox.js';

// npm keeps this user's own settings, to reach their registry. ephman runs in a sandbox.
const npm = (cwd, ...args) => execa('npm', [...args, '--no-audit', '--no-fund', '--prefer-offline'], { cwd });
let origin;

beforeAll(async () => {
  origin = createSandbox();
  const { stdout } = await execa('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: repository,
  });
  for (const file of stdout.split('\0').filter((name) => name && existsSync(join(repository, name)))) {
    cpSync(join(repository, file), join(origin.dir, file));
  }
  const git = (...args) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], {
      cwd: origin.dir,
      env: origin.env,
    });
  await git('init');
  await git('add', '--all');
  await git('commit', '--message', 'The working tree');
});
afterAll(() => origin.remove());

const gitUrl = () => `git+${pathToFileURL(origin.dir)}`;

async function expectCommandToWork({ dir, env }, command, packageDir) {
  const ephman = async (...args) => (await execa(command, args, { cwd: dir, env, extendEnv: false })).stdout;
  const before = readdirSync(packageDir, { recursive: true });
  await ephman('init', '-n', 'demo', '-t', 'simple-machines');
  const { machines } = JSON.parse(await ephman('plan', '-n', 'demo', '--json'));
  expect(machines.map(({ name }) => name)).toEqual(['srv1', 'srv2']);
  expect(readdirSync(join(env.HOME, 'ephemeral-machines/demo'))).toEqual(
    expect.arrayContaining(['.gitignore', 'Vagrantfile', 'ansible']),
  );
  expect(readdirSync(packageDir, { recursive: true })).toEqual(before);
}

test("from npm pack's tarball", async () => {
  const box = sandbox();
  const [{ filename }] = JSON.parse((await npm(origin.dir, 'pack', '--json', '--pack-destination', box.dir)).stdout);
  await npm(box.dir, 'install', '--global', '--prefix', join(box.root, 'prefix'), `./${filename}`);
  await expectCommandToWork(box, join(box.root, 'prefix/bin/ephman'), join(box.root, 'prefix/lib/node_modules/ephman'));
});

test('from git, as a dependency', async () => {
  const box = sandbox(CONSUMER);
  await npm(box.dir, 'install', gitUrl());
  await expectCommandToWork(box, join(box.dir, 'node_modules/.bin/ephman'), join(box.dir, 'node_modules/ephman'));
  await expectConsumerToWork(box);
});

test('from git, globally', async () => {
  const box = sandbox();
  await npm(box.dir, 'install', '--global', '--prefix', join(box.root, 'prefix'), gitUrl());
  await expectCommandToWork(box, join(box.root, 'prefix/bin/ephman'), join(box.root, 'prefix/lib/node_modules/ephman'));
});
