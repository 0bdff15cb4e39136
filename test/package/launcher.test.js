import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { repository, sandbox } from '../support/sandbox.js';

const ENTRY = 'src/cli/entry.ts';
const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));

/** The real launcher, over a source that only prints a word. test/install uses npm and the real sources. */
function installed(files) {
  const box = sandbox({ 'package.json': JSON.stringify(manifest), ...files });
  cpSync(join(repository, 'bin'), join(box.dir, 'bin'), { recursive: true });
  mkdirSync(join(box.dir, 'node_modules'));
  symlinkSync(join(repository, 'node_modules/esbuild'), join(box.dir, 'node_modules/esbuild'));
  const start = async (env) => {
    const options = { env: { ...box.env, ...env }, extendEnv: false };
    return (await execa(process.execPath, [join(box.dir, 'bin/ephman.js')], options)).stdout;
  };
  return { ...box, start };
}

const printing = (word) => `export const main = () => console.log("${word}");`;
const bundlesIn = (dir) => readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('cli.mjs'));

test('without dist/, the first start bundles into the cache, and an upgrade in place bundles again', async () => {
  const { start, write, dir, env } = installed({ [ENTRY]: printing('first') });
  const user = { EPHMAN_HOME: undefined };
  expect(await Promise.all([start(user), start(user)])).toEqual(['first', 'first']);
  expect([bundlesIn(dir).length, bundlesIn(join(env.HOME, '.cache/ephman')).length]).toEqual([0, 1]);

  write({ [ENTRY]: printing('upgraded') });
  expect(await start(user)).toBe('first');
  write({ 'package.json': JSON.stringify(manifest) });
  expect(await start(user)).toBe('upgraded');
});

test('where no cache can be written, a start bundles for itself and leaves nothing', async () => {
  const { start, root, dir } = installed({ [ENTRY]: printing('word') });
  mkdirSync(join(root, 'tmp'));
  expect(await start({ EPHMAN_HOME: join(dir, 'package.json'), TMPDIR: join(root, 'tmp') })).toBe('word');
  expect(readdirSync(join(root, 'tmp'))).toEqual([]);
});

test('a release runs its dist/, and a checkout its current sources, bundled once for every home', async () => {
  const { start, write, dir, root } = installed({ [ENTRY]: printing('one'), 'dist/cli.mjs': printing('packed') });
  expect(await start()).toBe('packed');

  write({ 'scripts/bundle.js': '' });
  expect([await start(), await start({ EPHMAN_HOME: join(root, 'other') })]).toEqual(['one', 'one']);
  expect([bundlesIn(join(dir, 'node_modules/.cache')).length, existsSync(join(root, 'other'))]).toEqual([1, false]);
  write({ [ENTRY]: printing('other') });
  expect(await start()).toBe('other');
});

test('status and ssh start with no npm package but commander', async () => {
  const options = { absWorkingDir: repository, entryPoints: [ENTRY], packages: 'external', platform: 'node' };
  const { metafile } = await build({ ...options, bundle: true, format: 'esm', write: false, metafile: true });
  const loaded = new Set([ENTRY]);
  for (const file of loaded) {
    for (const { path, kind } of metafile.inputs[file]?.imports ?? [])
      if (kind === 'import-statement') loaded.add(path);
  }
  expect([...loaded].filter((path) => !/^(src\/|node:|\.)/.test(path))).toEqual(['commander']);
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
