import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { knownBox } from '../../src/images/box-names.ts';
import { catalog } from '../../src/images/catalog.ts';
import { listImages } from '../../src/images/list.ts';
import { preferredBox } from '../../src/images/preferred.ts';
import { checkImage } from '../../src/images/resolve.ts';
import { digest, disk, failure, imageHost, libvirtBox, METADATA } from './support.js';

// The real catalog, with its files at an address that a test chooses.
const mirror = vi.hoisted(() => ({ url: undefined }));
vi.mock('../../src/images/catalog.ts', async (original) => {
  const real = await original();
  const catalogEntry = (name) => {
    const entry = real.catalogEntry(name);
    return entry && mirror.url ? { ...entry, url: mirror.url(`/${entry.url.split('/').at(-1)}`) } : entry;
  };
  return { ...real, catalogEntry };
});

async function hostWithMirror() {
  const host = await imageHost();
  mirror.url = host.server.url;
  onTestFinished(() => delete mirror.url);
  const file = catalog()
    .find(({ name }) => name === 'debian/12')
    .url.split('/')
    .at(-1);
  const publish = (bytes, listed = bytes) =>
    Object.assign(host.server.routes, { [`/${file}`]: bytes, '/SHA512SUMS': `${digest(listed, 'sha512')}  ${file}\n` });
  return { ...host, file, publish };
}

const inCache = (folder, seed) => ({
  [`../vagrant/boxes/${folder}/metadata.json`]: METADATA,
  [`../vagrant/boxes/${folder}/box.img`]: disk(seed),
});

test.each([
  ['debian/bookworm64', 'in-catalog', 'debian/12'],
  ['debian/contrib-trixie64', 'in-catalog', 'debian/13'],
  ['generic/ubuntu2204', 'in-catalog', 'ubuntu/22.04'],
  ['bento/ubuntu-24.04', 'in-catalog', 'ubuntu/24.04'],
  ['bento/debian-12.9', 'in-catalog', 'debian/12'],
  ['ubuntu/jammy64', 'in-catalog', 'ubuntu/22.04'],
  ['rockylinux/9', 'in-catalog', 'rocky/9'],
  ['generic/alma9', 'in-catalog', 'almalinux/9'],
  ['fedora/44-cloud-base', 'in-catalog', 'fedora/44'],
  ['centos/7', 'end-of-life', 'rocky/9'],
  ['centos-7.1', 'end-of-life', 'rocky/9'],
  ['debian/stretch64', 'end-of-life', 'debian/13'],
  ['hashicorp/bionic64', 'end-of-life', 'ubuntu/24.04'],
  ['centos/stream9', 'not-in-catalog', 'rocky/9'],
  ['acme/debian12'],
  ['constructor'],
])('%s is %s', (name, status, image) => {
  expect(knownBox(name)).toEqual(status && { status, image });
});

test("each publisher's name for ARM is used", () => {
  const words = catalog('aarch64').map(({ url }) => /arm64|aarch64|amd64|x86_64/.exec(url)[0]);
  expect(words).toEqual([...Array(5).fill('arm64'), ...Array(5).fill('aarch64')]);
});

test('a catalog image is verified, stored once, and stands in for a well-known box', async () => {
  const { resolve, publish, server, file, said } = await hostWithMirror();
  publish(disk());
  const [first, second] = await Promise.all([resolve({ box: 'debian/12' }), resolve({ box: 'debian/bookworm64' })]);
  expect(first).toMatchObject({ name: 'debian/12', kind: 'cloud', virtualSize: 5 * 2 ** 30, runsOnBaselineCpu: true });
  expect(second).toEqual(first);
  expect(await resolve({ box: 'debian/12' })).toEqual(first);
  expect(server.count(`/${file}`)).toBe(1);
  expect(said()).toBe("box debian/bookworm64: using that release's cloud image, debian/12");
});

test('box_check_update fetches a new build beside the old one, and survives a dead server', async () => {
  const { resolve, publish, server, file, said } = await hostWithMirror();
  const request = { box: 'debian/12', boxCheckUpdate: true };
  publish(disk('old'));
  const old = await resolve(request);
  await resolve(request);
  expect(server.count(`/${file}`)).toBe(1);
  publish(disk('new'));
  expect(await resolve({ box: 'debian/12' })).toEqual(old);
  const fresh = await resolve(request);
  expect([old, fresh].map((image) => digest(readFileSync(image.disk)))).toEqual([
    digest(disk('old')),
    digest(disk('new')),
  ]);
  delete server.routes['/SHA512SUMS'];
  expect(await resolve(request)).toEqual(fresh);
  expect(said()).toContain('keeping the debian/12 that is here');
});

test('a catalog image that does not match its list, or is not in it, is not stored', async () => {
  const { resolve, publish, server } = await hostWithMirror();
  publish(disk('damaged'), disk('sound'));
  expect(await failure(resolve({ box: 'debian/12' }))).toContain('does not match its sha512 checksum');
  server.routes['/SHA512SUMS'] = '# empty';
  expect(await failure(resolve({ box: 'debian/12' }))).toContain('has no checksum for debian-12');
  expect(listImages().filter(({ cached }) => cached)).toEqual([]);
});

test('a failed download points to `image build`', async () => {
  const { resolve } = await hostWithMirror();
  expect(await failure(resolve({ box: 'debian/12' }))).toMatch(/404 Not Found\n {2}hint: .*`ephman image build`/);
});

test.each([
  ['centos/7', 'is past its end of life', 'rocky/9'],
  ['debian/stretch64', 'is past its end of life', 'debian/13'],
  ['acme/base', 'is not in the catalog', 'debian/13'],
  ['ubunut/24.04', 'is not in the catalog', 'ubuntu/24.04'],
])('%s, neither cached nor served, says what to write', async (box, state, instead) => {
  const { resolve, server } = await imageHost();
  vi.stubEnv('VAGRANT_SERVER_URL', server.url('/'));
  const text = await failure(resolve({ box }));
  expect(text).toContain(`the box ${box} ${state}`);
  expect(text).toContain(`could not fetch ${server.url(`/${box}`)}: 404`);
  expect(text).toContain(`registry closes on 2026-12-31. Write instead:\n    box: ${instead}\n`);
});

test("Vagrant's cache comes before any server, and the copy outlives the box", async () => {
  const { resolve, server, write, root } = await imageHost({
    ...inCache('centos-VAGRANTSLASH-7/1.9/libvirt', 'old'),
    ...inCache('centos-VAGRANTSLASH-7/1.10/unknown/libvirt', 'new'),
    ...inCache('centos-VAGRANTSLASH-7/2/s390x/libvirt', 'foreign'),
    ...inCache('centos-VAGRANTSLASH-7/3/virtualbox', 'other'),
  });
  const diskOf = async (boxVersion) => digest(readFileSync((await resolve({ box: 'centos/7', boxVersion })).disk));
  expect(
    listImages()
      .filter(({ cached }) => cached)
      .map(({ version }) => version),
  ).toEqual(['1.10', '1.9']);
  expect(await diskOf('< 1.10')).toBe(digest(disk('old')));
  expect(await diskOf()).toBe(digest(disk('new')));
  write(inCache('centos-VAGRANTSLASH-7/1.11/libvirt', 'newer'));
  expect(await diskOf()).toBe(digest(disk('newer')));
  vi.stubEnv('VAGRANT_HOME', `${root}/gone`);
  expect(await resolve({ box: 'centos/7' })).toMatchObject({ kind: 'box' });
  expect(server.requests).toEqual([]);
});

test("a box_url that has gone gives way to Vagrant's copy", async () => {
  const { resolve, said } = await imageHost(inCache('base/0/libvirt'));
  expect(await resolve({ box: 'base', boxUrl: 'gone.box' })).toMatchObject({ kind: 'box' });
  expect(said()).toContain('using the base that Vagrant has');
});

test("one's own box server comes before the stand-in, and the stand-in after it", async () => {
  const { resolve, publish, server } = await hostWithMirror();
  vi.stubEnv('VAGRANT_SERVER_URL', server.url(''));
  publish(disk());
  server.routes['/a.box'] = libvirtBox();
  server.routes['/debian/bookworm64'] = JSON.stringify({
    versions: [{ version: '1', providers: [{ name: 'libvirt', url: '/a.box' }] }],
  });
  expect(await resolve({ box: 'debian/bookworm64' })).toMatchObject({ name: 'debian/bookworm64', kind: 'box' });
  expect(await resolve({ box: 'generic/debian12' })).toMatchObject({ name: 'debian/12', kind: 'cloud' });
});

test.each([
  [{ box: 'debian/13' }],
  [{ box: 'generic/ubuntu2204' }],
  [{ box: 'cached/one' }],
  [{ box: 'centos/7' }, 'past its end of life', false],
  [{ box: 'plain' }, 'not in the catalog', true],
  [{ box: 'local/debian' }, 'has not been built', true],
  [{ box: 'a/b', boxVersion: 'newest' }, 'not a version constraint', true],
  [{ boxUrl: 'missing.box' }, 'does not exist', true],
  [{ boxUrl: 'ftp://127.0.0.1/a.box' }, 'cannot fetch', true],
  [{}, 'no image is named', true],
])('checkImage(%j)', async (request, message, isCertain) => {
  const { dir, server } = await imageHost(inCache('cached-VAGRANTSLASH-one/0/libvirt'));
  const expected = message && { message: expect.stringContaining(message), hint: expect.any(String), isCertain };
  expect(checkImage(request, { projectDir: dir })).toEqual(expected);
  expect(server.requests).toEqual([]);
});

test('init prefers a plain system that is already here', async () => {
  const { write } = await imageHost(inCache('acme-VAGRANTSLASH-appliance/0/libvirt'));
  expect(preferredBox()).toBe('debian/13');
  write(inCache('local-VAGRANTSLASH-debian/0/libvirt'));
  expect(preferredBox()).toBe('local/debian');
  write(inCache('debian-VAGRANTSLASH-12/0/libvirt'));
  expect(preferredBox()).toBe('debian/12');
});
