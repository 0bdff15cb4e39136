import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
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

describe('a packed release', () => {
  let tarball;

  // A checkout with no packages installed, and with a dist/ that is out of date.
  beforeAll(async () => {
    origin.write({ 'dist/cli.mjs': 'throw new Error("stale");', 'dist/stale.mjs': '' });
    const [{ filename }] = JSON.parse((await npm(origin.dir, 'pack', '--json', '--pack-destination', '..')).stdout);
    tarball = join(origin.root, filename);
  });

  test('starts from its own bundle, where nothing is writable, and names sources in a stack trace', async () => {
    const box = sandbox({ 'vagrant.yaml': 'machines: {db: {box: debian/13, memory: "{{ 2 * 512 }}"}}' });
    await npm(box.dir, 'install', '--global', '--prefix', join(box.root, 'prefix'), tarball);
    const [command, packageDir] = ['bin/ephman', 'lib/node_modules/ephman'].map((path) =>
      join(box.root, 'prefix', path),
    );
    expect(existsSync(join(packageDir, 'dist/stale.mjs'))).toBe(false);
    rmSync(join(packageDir, 'node_modules'), { recursive: true });
    await expectCommandToWork(box, command, packageDir);

    // Not even root can write under a file.
    const nowhere = join(box.dir, 'vagrant.yaml');
    const env = { ...box.env, HOME: nowhere, EPHMAN_HOME: nowhere, TMPDIR: nowhere };
    const ephman = (...args) => execa(command, args, { cwd: box.dir, env, extendEnv: false, reject: false });
    expect((await ephman('plan')).stdout).toMatch(/^db +debian\/13 +1 GB/m);
    const { stderr } = await ephman('--debug', 'explain', 'nothing');
    const [, file, line] = /^ +at (\S+):(\d+):\d+$/m.exec(stderr);
    expect(file).toBe(join(packageDir, 'src/project/explain.ts'));
    expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('the configuration has no key');
  });

  test('serves as a library, from its own bundle', async () => {
    const box = sandbox(CONSUMER);
    await npm(box.dir, 'install', tarball);
    await expectConsumerToWork(box);
    expect(existsSync(join(box.env.EPHMAN_HOME, 'cache'))).toBe(false);
  });

  test('leaves its checkout running the current sources', async () => {
    const { write, read, dir, env } = origin;
    const table = 'src/cli/command-table.ts';
    write({ [table]: read(table).replace('list the projects', 'just edited') });
    const { stdout } = await execa(join(dir, 'bin/ephman.js'), ['--help'], { env, extendEnv: false });
    expect(stdout).toContain('just edited');
  });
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
