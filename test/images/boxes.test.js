import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { debianName } from '../../src/images/architecture.ts';
import { parseRequest } from '../../src/images/catalog/request.ts';
import { fetchBoxFile } from '../../src/images/pull.ts';
import { storePath } from '../../src/images/store/store.ts';
import { listDirectory } from '../../src/system/files.ts';
import { thisHost } from '../../src/system/host.ts';
import { findProgram } from '../../src/system/programs.ts';
import { archive, digest, disk, failure, imageHost, libvirtBox, METADATA } from './support.js';

const digestOf = (image) => digest(readFileSync(image.disk));
const metadata = (fields) => JSON.stringify({ provider: 'libvirt', ...fields });

describe('box_url as a file', () => {
  test.each([
    ['a qcow2 disk', disk(), 'cloud'],
    ['a box', libvirtBox(), 'box'],
    ['a gzipped box', gzipSync(archive({ './metadata.json': METADATA, './box.img': disk() })), 'box'],
    [
      'a box that lists its disks',
      archive({ 'metadata.json': metadata({ disks: [{ path: 'd/1.img' }] }), 'd/1.img': disk() }),
      'box',
    ],
  ])('%s', async (_title, bytes, kind) => {
    const name = "my files, 100%/it's #1";
    const { resolve, dir } = await imageHost({ [name]: bytes });
    const image = await resolve({ boxUrl: name });
    expect(image).toMatchObject({ name: "it's #1", kind, virtualSize: 5 * 2 ** 30 });
    expect(digestOf(image)).toBe(digest(disk()));
    expect(statSync(image.disk).mode & 0o222).toBe(0);
    expect(readFileSync(join(dir, name)).equals(bytes)).toBe(true);
  });

  test('is read again when it changes, and not needed once it is stored', async () => {
    const { resolve, write, dir } = await imageHost({ 'a.box': libvirtBox('old') });
    const old = await resolve({ box: 'base', boxUrl: 'file://a.box' });
    write({ 'a.box': gzipSync(libvirtBox('new')) });
    const fresh = await resolve({ box: 'base', boxUrl: `file://${dir}/a.box` });
    expect([old, fresh].map(digestOf)).toEqual([digest(disk('old')), digest(disk('new'))]);
    await execa('rm', [join(dir, 'a.box')]);
    expect(await resolve({ box: 'base', boxUrl: 'a.box' })).toEqual(fresh);
  });

  test('does not change what its name means elsewhere', async () => {
    const { resolve } = await imageHost({ 'a.box': libvirtBox('a'), 'b.box': libvirtBox('b') });
    const [a, b] = await Promise.all(['a.box', 'b.box'].map((boxUrl) => resolve({ box: 'base', boxUrl })));
    expect(a.disk).not.toBe(b.disk);
    expect(await failure(resolve({ box: 'base' }))).toContain('not in the catalog or on this host');
  });

  test.each([
    ['a backing file', disk('x', { backingFile: true }), 'names a backing file'],
    [
      'a data file',
      archive({ 'metadata.json': METADATA, 'box.img': disk('x', { dataFile: true }) }),
      'names an external data file',
    ],
    ['a raw disk', archive({ 'metadata.json': METADATA, 'box.img': Buffer.alloc(999) }), 'is not a qcow2 disk'],
    ['another provider', archive({ 'metadata.json': metadata({ provider: 'hyperv' }) }), 'is a box for hyperv'],
    ['another architecture', archive({ 'metadata.json': metadata({ architecture: 's390x' }) }), 'is a box for s390x'],
    ['no metadata', archive({ 'box.img': disk() }), 'holds no file metadata.json'],
    ['damaged metadata', archive({ 'metadata.json': '{', 'box.img': disk() }), 'metadata.json of'],
    ['a cut archive', libvirtBox().subarray(0, 5000), 'a sound box archive'],
    ['text', 'hello', 'is not a box catalog'],
    [
      'a catalog whose version has a list of words',
      '{"versions": [{"version": "1", "providers": ["a"]}]}',
      'at versions[0].providers[0]',
    ],
    ['nothing in it', '', 'is not a box catalog'],
  ])('is refused for %s', async (_title, bytes, message) => {
    const { resolve } = await imageHost({ 'a.box': bytes });
    expect(await failure(resolve({ boxUrl: 'a.box' }))).toContain(message);
    expect(['disks', 'index', 'work'].flatMap((folder) => listDirectory(storePath(folder)))).toEqual([]);
  });

  test.skipIf(!findProgram('qemu-img'))(
    "reads QEMU's own disks, also sparse in a box, and refuses its linked ones",
    async () => {
      const { resolve, dir } = await imageHost({ 'metadata.json': METADATA });
      const create = (...args) => execa('qemu-img', ['create', '-f', 'qcow2', ...args], { cwd: dir });
      await create('-o', 'preallocation=metadata', 'box.img', '8M');
      await create('-F', 'qcow2', '-b', 'box.img', 'backed.qcow2');
      await create('-o', 'data_file=data.raw', 'split.qcow2', '1M');
      await execa('tar', ['-cSzf', 'a.box', 'metadata.json', 'box.img'], { cwd: dir });
      expect(await resolve({ boxUrl: 'a.box' })).toMatchObject({ virtualSize: 8 * 2 ** 20 });
      expect(await failure(resolve({ boxUrl: 'backed.qcow2' }))).toContain('names a backing file');
      expect(await failure(resolve({ boxUrl: 'split.qcow2' }))).toContain('names an external data file');
    },
  );
});

test('a box archive reaches nothing outside its folder', async () => {
  const { resolve, write, dir } = await imageHost({ 'private.qcow2': disk('private') });
  const link = (linkpath, type = 'SymbolicLink') => ({ type, linkpath });
  const archives = [
    { '../../../../../project/escaped': 'x' },
    { [join(dir, 'escaped')]: 'x' },
    { out: link(dir), 'out/escaped': 'x' },
    { 'box.img': link(join(dir, 'private.qcow2')) },
    { 'box.img': link(join(dir, 'private.qcow2'), 'Link') },
    { 'metadata.json': metadata({ disks: [{ path: join(dir, 'private.qcow2') }] }) },
    { 'metadata.json': metadata({ disks: [{ path: 'out/private.qcow2' }] }), out: link(dir) },
  ];
  for (const [index, members] of archives.entries()) {
    write({ [`${index}.box`]: archive({ 'metadata.json': METADATA, ...members }) });
    expect(await failure(resolve({ boxUrl: `${index}.box` }))).toMatch(/sound box archive|holds no file/);
  }
  expect(existsSync(join(dir, 'escaped'))).toBe(false);
  expect(digest(readFileSync(join(dir, 'private.qcow2')))).toBe(digest(disk('private')));
});

describe('a catalog', () => {
  async function hostWithCatalog() {
    const host = await imageHost();
    const provider = (seed, fields) => {
      host.server.routes[`/boxes/${seed}.box`] = libvirtBox(seed);
      const checksum = ` ${digest(libvirtBox(seed)).toUpperCase()}\n`;
      return { name: 'libvirt', url: `${seed}.box`, checksum, checksum_type: 'SHA256', ...fields };
    };
    const versions = [
      { version: '1.9', providers: [provider('nine', { checksum: '', checksum_type: null })] },
      { version: '3', providers: [provider('vbox', { name: 'virtualbox' })] },
      { version: '0.2', providers: [provider('local', { url: `file://${host.dir}/a.box` })] },
      { version: '0.1', providers: [provider('wrong', { checksum: '0'.repeat(64) })] },
      {
        version: '1.10',
        providers: [
          provider('foreign', { architecture: 's390x', default_architecture: true }),
          provider('vague', { architecture: 'unknown' }),
          provider('ten', { architecture: debianName(thisHost().architecture) }),
        ],
      },
    ];
    host.server.routes['/boxes/catalog.json'] = JSON.stringify({ name: 'acme/base', versions });
    host.server.routes['/acme/base'] = (_request, response) =>
      response.writeHead(302, { location: '/boxes/catalog.json' }).end();
    return { ...host, request: { box: 'acme/base', boxUrl: host.server.url('/acme/base') } };
  }

  test("gives the highest version that fits, for the host's architecture", async () => {
    const { resolve, request, server } = await hostWithCatalog();
    expect(digestOf(await resolve(request))).toBe(digest(disk('ten')));
    expect(digestOf(await resolve({ ...request, boxVersion: '~> 1.9.0' }))).toBe(digest(disk('nine')));
    expect(server.requests[0].accept).toMatch(/^application\/json/);
    const asked = server.requests.length;
    expect(digestOf(await resolve(request))).toBe(digest(disk('ten')));
    expect(server.requests).toHaveLength(asked);
  });

  test.each([
    ['> 3', 'Its versions are 1.10, 1.9, 0.2, 0.1, 3.'],
    ['0.1', 'does not match its sha256 checksum'],
    ['0.2', 'not at an http:// or https:// URL'],
  ])('fails for the version %s', async (boxVersion, message) => {
    const { resolve, request } = await hostWithCatalog();
    expect(await failure(resolve({ ...request, boxVersion }))).toContain(message);
  });

  test("gives another provider's box as a file, once", async () => {
    const { request, operation, dir, server } = await hostWithCatalog();
    const fetchOne = () => fetchBoxFile(parseRequest(request, { projectDir: dir }), 'virtualbox', operation);
    expect(digest(readFileSync(await fetchOne()))).toBe(digest(libvirtBox('vbox')));
    await fetchOne();
    expect(server.count('/boxes/vbox.box')).toBe(1);
  });

  test('may be a file, with its boxes beside it', async () => {
    const versions = [{ version: '1', providers: [{ name: 'libvirt', url: 'a.box' }] }];
    const { resolve } = await imageHost({
      'x/c.json': `\uFEFF${JSON.stringify({ versions })}`,
      'x/a.box': libvirtBox(),
    });
    expect(await resolve({ box: 'base', boxUrl: 'x/c.json' })).toMatchObject({ name: 'base', kind: 'box' });
  });
});
