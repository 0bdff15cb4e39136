import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { repository, sandbox } from '../support/sandbox.js';
import { CONSUMER, expectConsumerToWork } from './consumer.js';

const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));

/** The package's files as npm would lay them out, with this checkout's dependencies. test/install uses npm itself. */
function installed(files) {
  const box = sandbox(files);
  const prefix = join(box.dir, 'node_modules/ephman');
  for (const name of ['package.json', ...manifest.files])
    cpSync(join(repository, name), join(prefix, name), { recursive: true });
  symlinkSync(join(repository, 'node_modules'), join(prefix, 'node_modules'));
  const start = (env) =>
    execa(process.execPath, [join(prefix, 'bin/ephman.js'), '--version'], {
      env: { ...box.env, ...env },
      extendEnv: false,
    });
  return { ...box, prefix, start };
}

test('the first start bundles into the cache, and an upgrade in place bundles again', async () => {
  const { start, prefix, env } = installed();
  const cache = join(env.HOME, '.cache/ephman');
  const bundles = () => readdirSync(cache, { recursive: true }).filter((name) => name.endsWith('cli.mjs'));
  const user = { EPHMAN_HOME: undefined };
  const before = readdirSync(prefix);
  const firstStarts = await Promise.all([start(user), start(user)]);
  expect(firstStarts.map(({ stdout }) => stdout)).toEqual([manifest.version, manifest.version]);
  expect([readdirSync(prefix), bundles().length]).toEqual([before, 1]);

  writeFileSync(join(prefix, 'src/cli/main.ts'), 'export const main = () => console.log("upgraded");');
  expect((await start(user)).stdout).toBe(manifest.version);
  writeFileSync(join(prefix, 'package.json'), JSON.stringify(manifest));
  expect((await start(user)).stdout).toBe('upgraded');
});

test('a checkout without dist/ follows its sources, also where the cache cannot be written', async () => {
  const { start, prefix, root, dir } = installed({ 'a-file': '' });
  mkdirSync(join(prefix, '.git'));
  mkdirSync(join(root, 'tmp'));
  for (const word of ['one', 'other']) {
    writeFileSync(join(prefix, 'src/cli/main.ts'), `export const main = () => console.log("${word}");`);
    expect((await start()).stdout).toBe(word);
  }
  expect((await start({ EPHMAN_HOME: join(dir, 'a-file'), TMPDIR: join(root, 'tmp') })).stdout).toBe('other');
  expect([readdirSync(join(root, 'tmp')), existsSync(join(prefix, 'dist'))]).toEqual([[], false]);
});

test('a TypeScript program compiles against the library, and runs', async () => {
  await expectConsumerToWork(installed(CONSUMER));
});

test('the entry point passes on every export of the library', async () => {
  const passedOn = /export const \{([^}]+)\}/.exec(readFileSync(join(repository, 'bin/library.js'), 'utf8'))[1];
  expect(passedOn.match(/\w+/g).sort()).toEqual(Object.keys(await import('../../src/index.ts')).sort());
});

test('no script makes npm prepare a git dependency, which breaks `npm install -g`', () => {
  const triggers = ['build', 'prepare', 'prepack', 'preinstall', 'install', 'postinstall'];
  expect(triggers.filter((name) => name in manifest.scripts)).toEqual([]);
});

test('the lockfile matches the manifest and names no registry', () => {
  const { packages } = JSON.parse(readFileSync(join(repository, 'package-lock.json'), 'utf8'));
  expect(packages[''].dependencies).toEqual(manifest.dependencies);
  expect(packages[''].devDependencies).toEqual(manifest.devDependencies);
  expect(Object.values(packages).filter(({ resolved }) => resolved)).toEqual([]);
});
