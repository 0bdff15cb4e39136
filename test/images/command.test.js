import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { checkBuild } from '../../src/images/build/build.ts';
import { debianSources } from '../../src/images/build/root-system.ts';
import { listBootedCopies, listImages } from '../../src/images/list.ts';
import { addImage } from '../../src/images/pull.ts';
import { imageLeftovers, removeImage } from '../../src/images/store/remove.ts';
import { storePath, wellKnownKeyFiles } from '../../src/images/store/store.ts';
import { storeWarmCopy } from '../../src/images/store/warm-copies.ts';
import { packagePath } from '../../src/system/directories.ts';
import { listDirectory } from '../../src/system/files.ts';
import { findProgram } from '../../src/system/programs.ts';
import { inProcess } from '../support/in-process.js';
import { digest, disk, failure, imageHost, libvirtBox } from './support.js';

async function hostWithImage() {
  const host = await imageHost({ 'a.qcow2': disk('a'), 'b.box': libvirtBox('b') });
  const add = (name, file, options = {}) => addImage(name, `${host.dir}/${file}`, options, host.operation);
  await add('course/base', 'a.qcow2');
  return { ...host, add, image: await host.resolve({ box: 'course/base' }) };
}

test('add, list and remove through the command', async () => {
  const { ok, json, ephman } = inProcess(await imageHost({ 'a.qcow2': disk() }));
  const added = await ok([
    'image',
    'add',
    'course/base',
    'a.qcow2',
    '--box',
    '--checksum',
    `sha1:${digest(disk(), 'sha1')}`,
  ]);
  expect(added.stdout).toBe('course/base is ready. Use it with `box: course/base`.');
  const [stored, offered] = await json(['image', 'list']);
  expect(stored).toMatchObject({ name: 'course/base', kind: 'box', origin: 'added', cached: true });
  expect(offered).toEqual({
    name: 'debian/13',
    kind: 'cloud',
    origin: 'catalog',
    cached: false,
    description: 'Debian 13 (trixie)',
  });
  const slip = await ephman(['image', 'remove', 'course/bsae']);
  expect([slip.exitCode, slip.stderr]).toEqual([2, expect.stringContaining('Did you mean "course/base"?')]);
  expect((await ok(['image', 'remove', 'course/base'])).stdout).toMatch(/^Removed course\/base, freeing \d+ KB\.$/);
  expect(existsSync(stored.disk)).toBe(false);
});

test('add reads standard input', async () => {
  const { ok } = await imageHost();
  await ok(['image', 'add', 'piped', '-'], { input: libvirtBox() });
  expect(listImages()[0]).toMatchObject({ name: 'piped', kind: 'box', description: 'from standard input' });
  expect(imageLeftovers()).toEqual([]);
});

test('add replaces an image only by force, and never its disk', async () => {
  const { add, resolve, image } = await hostWithImage();
  expect(await failure(add('course/base', 'b.box'))).toContain('Pass --force');
  expect(await failure(add('course/base', 'b.box', { force: true, checksum: '0'.repeat(64) }))).toContain(
    'does not match',
  );
  expect(await resolve({ box: 'course/base' })).toEqual(image);
  await add('course/base', 'b.box', { force: true });
  expect(await resolve({ box: 'course/base' })).toMatchObject({ kind: 'box' });
  expect(imageLeftovers()).toMatchObject([{ path: image.disk, description: 'a disk that no image or machine uses' }]);
});

test.each(['../up', '-rf', 'a/b/c', 'a b', 'base.box', ''])('"%s" is no name for an image', async (name) => {
  const { add } = await hostWithImage();
  expect(await failure(add(name, 'a.qcow2'))).toContain('cannot be the name of an image');
});

test('a disk stays while another name or a machine has it', async () => {
  const { add, write, image, env } = await hostWithImage();
  await add('twin', 'a.qcow2');
  expect(removeImage('twin')).toEqual({ freedBytes: 0, keptFor: [] });
  write({ '../ephman/labs/l1/machines/db/image.json': JSON.stringify({ format: 1, disk: image.disk }) });
  expect(removeImage('course/base')).toEqual({ freedBytes: 0, keptFor: ['db'] });
  expect([existsSync(image.disk), imageLeftovers(), listImages().filter(({ cached }) => cached)]).toEqual([
    true,
    [],
    [],
  ]);
  rmSync(`${env.EPHMAN_HOME}/labs/l1`, { recursive: true });
  expect(imageLeftovers()).toMatchObject([{ path: image.disk }]);
});

test('a booted copy is listed, is offered to prune, and goes with its disk', async () => {
  const { image } = await hostWithImage();
  await storeWarmCopy('key', { format: 1, image: image.name, disk: image.disk, description: '1 GB' }, async () => {});
  expect(listBootedCopies()).toMatchObject([
    { name: 'course/base', origin: 'warm', description: 'a booted copy: 1 GB' },
  ]);
  expect(imageLeftovers()).toMatchObject([{ description: 'a booted copy of course/base' }]);
  removeImage('course/base');
  expect(listBootedCopies()).toEqual([]);
});

test("today's record is read, and a later one is refused untouched", async () => {
  const { resolve, write } = await imageHost();
  const record = {
    format: 1,
    name: 'course/base',
    origin: 'added',
    source: '/srv/base.box',
    kind: 'box',
    runsOnBaselineCpu: false,
    architecture: 'x86_64',
    digest: digest(disk()),
    virtualSize: 5_368_709_120,
    addedAt: '2026-12-21T12:00:00.000Z',
  };
  write({
    [storePath('disks', `${record.digest}.qcow2`)]: disk(),
    [storePath('index', 'a.json')]: JSON.stringify(record),
  });
  expect(await resolve({ box: 'course/base' })).toMatchObject({ kind: 'box', virtualSize: record.virtualSize });
  writeFileSync(storePath('index', 'a.json'), JSON.stringify({ format: 2 }));
  expect(() => imageLeftovers()).toThrow('written by a newer ephman');
  expect(listDirectory(storePath('disks'))).toHaveLength(1);
});

test.skipIf(!findProgram('ssh-keygen'))(
  'the well-known keys are private copies of those that built boxes let in',
  async () => {
    await imageHost();
    const authorized = readFileSync(packagePath('assets/vagrant-keys/authorized_keys'), 'utf8');
    for (const file of wellKnownKeyFiles()) {
      expect(statSync(file).mode & 0o777).toBe(0o600);
      expect(authorized).toContain(execaSync('ssh-keygen', ['-y', '-f', file]).stdout.split(' ')[1]);
    }
  },
);

test("a build uses Debian's own sources, of one release", () => {
  const targets = [
    'Acme|http://acme.invalid/apt/|bookworm|bookworm',
    'Debian Backports|http://mirror.invalid/debian/|bookworm-backports|bookworm-backports',
    'Debian|http://mirror.invalid/security/|stable-security|bookworm-security',
    'Debian|http://mirror.invalid/debian/|stable|bookworm',
    'Debian|http://mirror.invalid/debian/|stable|bookworm',
    'Debian|http://mirror.invalid/debian/|unstable|sid',
  ];
  const { suite, sources } = debianSources(targets.join('\n'));
  expect([suite, ...sources.map((line) => line.split('] ')[1])]).toEqual([
    'bookworm',
    'http://mirror.invalid/security/ stable-security main',
    'http://mirror.invalid/debian/ stable main',
  ]);
  expect(debianSources(targets[0])).toBeUndefined();
});

test.each(['--reinstall', 'a b', '$(id)', 'sudo-', 'Nginx'])('"%s" is no package', (name) => {
  expect(() => checkBuild({ packages: [name] })).toThrow('is not the name of a Debian package');
  expect(() => checkBuild({ install: [name] })).toThrow('is not the name of a Debian package');
});
