import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { execaSync } from 'execa';
import { describe, expect, test, vi } from 'vitest';
import { storePath } from '../../src/images/store/store.ts';
import { listDirectory } from '../../src/system/files.ts';
import { findProgram } from '../../src/system/programs.ts';
import { archive, digest, disk, failure, imageHost, libvirtBox, METADATA } from './support.js';

const digestOf = (image) => digest(readFileSync(image.disk));
const stored = () => ['disks', 'index', 'work'].flatMap((folder) => listDirectory(storePath(folder)));
const WITH_HOLES = Buffer.concat([disk(), Buffer.alloc(3 * 2 ** 20), disk('more'), Buffer.alloc(2 ** 21)]);

describe.each(['gzip', 'xz', 'zstd', 'bzip2'].filter(findProgram))('%s', (program) => {
  const compress = (input) => Buffer.from(execaSync(program, ['-1', '-c'], { input, encoding: 'buffer' }).stdout);

  test('is unpacked, be it a disk or a box, whatever its name', async () => {
    const { resolve, server } = await imageHost({ a: compress(WITH_HOLES) });
    server.routes['/b'] = compress(libvirtBox());
    const [bare, box] = [await resolve({ boxUrl: 'a' }), await resolve({ boxUrl: server.url('/b') })];
    expect([bare.kind, digestOf(bare)]).toEqual(['cloud', digest(WITH_HOLES)]);
    expect([box.kind, digestOf(box)]).toEqual(['box', digest(disk())]);
  });

  test('is refused when it is cut short, or unpacks past the limit', async () => {
    const whole = compress(WITH_HOLES);
    const { resolve } = await imageHost({ cut: whole.subarray(0, -6), whole });
    expect(await failure(resolve({ boxUrl: 'cut' }))).toContain(`is a damaged ${program} file`);
    vi.stubEnv('EPHMAN_UNPACK_LIMIT_GB', `${1 / 1024}`);
    expect(await failure(resolve({ boxUrl: 'whole' }))).toMatch(/unpacks to more than 1(\.0)? MB/);
    expect(stored()).toEqual([]);
  });
});

test('a box is held to the limit too, and a missing program is named with its package', async () => {
  const large = gzipSync(archive({ 'metadata.json': METADATA, 'box.img': WITH_HOLES }));
  const { resolve, dir } = await imageHost({ large, z: Buffer.from('28b52ffd0000', 'hex') });
  vi.stubEnv('EPHMAN_UNPACK_LIMIT_GB', `${2 / 1024}`);
  expect(await failure(resolve({ boxUrl: 'large' }))).toContain('raise EPHMAN_UNPACK_LIMIT_GB');
  vi.stubEnv('PATH', dir);
  expect(await failure(resolve({ boxUrl: 'z' }))).toMatch(/zstd, which is not installed\n.*brew install zstd/);
});

test.skipIf(!findProgram('zip'))('a box may be a zip archive, of plain files that stay in their folder', async () => {
  const { resolve, dir, ok } = await imageHost({ 'in/metadata.json': METADATA, 'in/box.img': WITH_HOLES, out: 'x' });
  const zip = (...args) => execaSync('zip', ['-q1', ...args], { cwd: join(dir, 'in') });
  zip('../a.box', 'metadata.json', 'box.img');
  zip('../up.box', 'metadata.json', 'box.img', '../out');
  writeFileSync(join(dir, 'cut.box'), readFileSync(join(dir, 'a.box')).subarray(0, -30));
  for (const boxUrl of ['up.box', 'cut.box']) expect(await failure(resolve({ boxUrl }))).toContain('sound box archive');
  vi.stubEnv('EPHMAN_UNPACK_LIMIT_GB', `${1 / 1024}`);
  expect(await failure(resolve({ boxUrl: 'a.box' }))).toContain('unpacks to more than');
  vi.stubEnv('EPHMAN_UNPACK_LIMIT_GB', '');
  // Through the bundle, which loads the library in another way.
  await ok(['image', 'add', 'zipped', 'a.box']);
  expect(digestOf(await resolve({ box: 'zipped' }))).toBe(digest(WITH_HOLES));
});

describe.skipIf(!findProgram('qemu-img'))('a VirtualBox box', () => {
  async function hostWithBox(...disks) {
    const folder = '../vagrant/boxes/bento-VAGRANTSLASH-debian-12/202502.21.0/virtualbox';
    const files = disks.map((name, index) => `<File ovf:id="file${index + 1}" ovf:href="${name}"/>`);
    const host = await imageHost({
      raw: Buffer.alloc(2 ** 20, 'guest'),
      [`${folder}/metadata.json`]: '{"provider": "virtualbox"}',
      [`${folder}/box.ovf`]: `<Envelope><References>${files.join('\n')}</References></Envelope>`,
    });
    const qemuImg = (...args) => execaSync('qemu-img', args, { cwd: host.dir });
    qemuImg('convert', '-f', 'raw', '-O', 'vmdk', '-o', 'subformat=streamOptimized', 'raw', `${folder}/${disks[0]}`);
    return { ...host, qemuImg, vmdk: join(host.dir, folder, disks[0]) };
  }

  test("in Vagrant's cache is converted, and the box stays as it was", async () => {
    const { resolve, qemuImg, vmdk } = await hostWithBox('box-disk001.vmdk');
    const before = digest(readFileSync(vmdk));
    const image = await resolve({ box: 'bento/debian-12' });
    expect(image).toMatchObject({ name: 'bento/debian-12', kind: 'box', virtualSize: 2 ** 20 });
    expect(qemuImg('compare', '-f', 'qcow2', '-F', 'raw', image.disk, 'raw').stdout).toBe('Images are identical.');
    expect(digest(readFileSync(vmdk))).toBe(before);
  });

  test("with a disk for cloud-init, as Ubuntu's have, is set up as a cloud image", async () => {
    const { resolve, events } = await hostWithBox('cloudimg.vmdk', 'cloudimg-configdrive.vmdk');
    expect(await resolve({ box: 'bento/debian-12' })).toMatchObject({ kind: 'cloud' });
    expect(events.filter(({ type }) => type === 'warning')).toEqual([]);
  });

  test('is refused where its disk names a parent', async () => {
    const { resolve, qemuImg, vmdk, dir } = await hostWithBox('a.vmdk');
    qemuImg('create', '-f', 'vmdk', 'parent.vmdk', '1M');
    qemuImg('create', '-f', 'vmdk', '-F', 'vmdk', '-b', join(dir, 'parent.vmdk'), vmdk);
    expect(await failure(resolve({ box: 'bento/debian-12' }))).toContain('names other files');
  });
});

test.each(['100%', '50%ab', 'a%20b', '%zz%'])('a file URL may have %s in its path, escaped or not', async (folder) => {
  const { resolve, dir } = await imageHost({ [`${folder}/a.qcow2`]: disk() });
  for (const path of [`${folder}/a.qcow2`, `${encodeURIComponent(folder)}/a.qcow2#sha256=${digest(disk())}`]) {
    expect(digestOf(await resolve({ boxUrl: `file://${dir}/${path}` }))).toBe(digest(disk()));
  }
  expect(await failure(resolve({ boxUrl: `file://${dir}/${folder}/gone` }))).toContain('does not exist');
});
