import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test, vi } from 'vitest';
import { releaseOf } from '../../src/images/catalog/box-names.ts';
import { catalog, catalogEntry } from '../../src/images/catalog/catalog.ts';
import { listImages, preferredBox } from '../../src/images/list.ts';
import { checkImage } from '../../src/images/resolve.ts';
import { thisHost } from '../../src/system/host.ts';
import { digest, disk, failure, imageHost, libvirtBox, METADATA } from './support.js';

async function hostWithMirror(name = 'debian/12') {
  const host = await imageHost();
  vi.stubEnv(`EPHMAN_MIRROR_${name.split('/')[0].toUpperCase()}`, host.server.url('/'));
  const { url, checksums } = catalogEntry(name);
  const [file, list] = [new URL(url).pathname, new URL(checksums, url).pathname];
  const publish = (bytes, listed = bytes) =>
    Object.assign(host.server.routes, { [file]: bytes, [list]: `${digest(listed, 'sha512')}  ${basename(file)}\n` });
  return { ...host, file, list, publish };
}

const settings = (values) => ({ '../ephman/config/settings.json': JSON.stringify({ format: 1, ...values }) });

const inCache = (folder, seed) => ({
  [`../vagrant/boxes/${folder}/metadata.json`]: METADATA,
  [`../vagrant/boxes/${folder}/box.img`]: disk(seed),
});

test.each([
  ['debian/bookworm64', 'debian/12'],
  ['debian/contrib-trixie64', 'debian/13'],
  ['debian/stretch64', 'debian/9'],
  ['generic/ubuntu2204', 'ubuntu/22.04'],
  ['bento/ubuntu-24.04', 'ubuntu/24.04'],
  ['bento/ubuntu-22.04-arm64', 'ubuntu/22.04'],
  ['bento/debian-12.9', 'debian/12'],
  ['ubuntu/jammy64', 'ubuntu/22.04'],
  ['hashicorp/bionic64', 'ubuntu/18.04'],
  ['rockylinux/9', 'rocky/9'],
  ['generic/rocky9', 'rocky/9'],
  ['generic/alma8', 'almalinux/8'],
  ['fedora/44-cloud-base', 'fedora/44'],
  ['centos-7.1', 'centos/7'],
  ['generic/centos8', 'centos/8'],
  ['generic/centos9s', 'centos/stream9'],
  ['bento/centos-stream-10', 'centos/stream10'],
  ['opensuse/Leap-15.6.x86_64', 'opensuse/15.6'],
  ['generic/opensuse15', 'opensuse/15.6'],
  ['ubuntu/trusty32'],
  ['acme/debian12'],
  ['constructor'],
])('%s is %s', (name, release) => {
  expect(releaseOf(name)).toBe(release);
  expect(catalogEntry(release)?.name).toBe(release);
});

test("each publisher's name for ARM is used", () => {
  const words = catalog('aarch64').map(({ url }) => [...new Set(url.match(/arm64|aarch64|amd64|x86_64/g))].join());
  expect(words).toEqual([...Array(5).fill('arm64'), ...Array(8).fill('aarch64')]);
});

test.each([
  ['centos/stream9', '/centos/9-stream/x86_64/images/CentOS-Stream-GenericCloud-9-latest.x86_64.qcow2', '.SHA256SUM'],
  ['opensuse/16.0', '/distribution/leap/16.0/appliances/Leap-16.0-Minimal-VM.x86_64-Cloud.qcow2', '.sha256'],
])('%s is verified by the list beside it, which may name a build', async (box, path, ending) => {
  const { resolve, server, write } = await imageHost();
  write(settings({ mirrors: { [box.split('/')[0]]: server.url('/pub') } }));
  const file = `/pub${path.replaceAll('x86_64', thisHost().architecture)}`;
  Object.assign(server.routes, {
    [file]: disk(),
    [file + ending]: `# 1 bytes\nSHA256 (b-1.2.qcow2) = ${digest(disk())}\n`,
  });
  expect(await resolve({ box })).toMatchObject({ name: box, kind: 'cloud' });
});

test('an old release is never swapped for a newer one, and a point release is remarked on', async () => {
  const { resolve, publish, said } = await hostWithMirror('centos/7');
  publish(disk());
  expect(await resolve({ box: 'bento/centos-7.1' })).toMatchObject({ name: 'centos/7' });
  expect(said()).toContain('cloud image, centos/7, which may be another update of CentOS Linux 7');
});

test('a well-known name takes a box that is here before any download, and says which', async () => {
  const { resolve, said, server } = await imageHost(inCache('generic-VAGRANTSLASH-ubuntu2204/4.3/libvirt'));
  expect(await resolve({ box: 'ubuntu/jammy64' })).toMatchObject({ name: 'generic/ubuntu2204', kind: 'box' });
  await resolve({ box: 'generic/ubuntu2204' });
  expect(said().split('\n')).toEqual([
    'box ubuntu/jammy64: using generic/ubuntu2204, a box of that release on this host',
    "box generic/ubuntu2204: using version 4.3 from Vagrant's cache",
  ]);
  expect(server.requests).toEqual([]);
});

test('the `boxes` setting maps any name to an image or a file', async () => {
  const { resolve, publish, write, said, dir } = await hostWithMirror();
  publish(disk());
  write({ 'a.box': libvirtBox(), ...settings({ boxes: { 'acme/os-1.2': 'debian/12', base: `${dir}/a.box` } }) });
  expect(checkImage({ box: 'base' }, { projectDir: dir })).toBeUndefined();
  expect(await resolve({ box: 'acme/os-1.2' })).toMatchObject({ name: 'debian/12' });
  expect(await resolve({ box: 'base' })).toMatchObject({ kind: 'box' });
  expect(said()).toContain('box acme/os-1.2: using debian/12, as the `boxes` setting says');
});

test('a catalog image is verified, stored once, and stands in for a well-known box', async () => {
  const { resolve, publish, server, file, said } = await hostWithMirror();
  publish(disk());
  const [first, second] = await Promise.all([resolve({ box: 'debian/12' }), resolve({ box: 'debian/bookworm64' })]);
  expect(first).toMatchObject({ name: 'debian/12', kind: 'cloud', virtualSize: 5 * 2 ** 30, runsOnBaselineCpu: true });
  expect(second).toEqual(first);
  expect(await resolve({ box: 'debian/12' })).toEqual(first);
  expect(server.count(file)).toBe(1);
  expect(said()).toBe("box debian/bookworm64: using that release's cloud image, debian/12");
});

test('box_check_update fetches a new build beside the old one, and survives a dead server', async () => {
  const { resolve, publish, server, file, list, said } = await hostWithMirror();
  const request = { box: 'debian/12', boxCheckUpdate: true };
  publish(disk('old'));
  const old = await resolve(request);
  await resolve(request);
  expect(server.count(file)).toBe(1);
  publish(disk('new'));
  expect(await resolve({ box: 'debian/12' })).toEqual(old);
  const fresh = await resolve(request);
  expect([old, fresh].map((image) => digest(readFileSync(image.disk)))).toEqual([
    digest(disk('old')),
    digest(disk('new')),
  ]);
  delete server.routes[list];
  expect(await resolve(request)).toEqual(fresh);
  expect(said()).toContain('keeping the debian/12 that is here');
});

test('a catalog image that does not match its list, or is not in it, is not stored', async () => {
  const { resolve, publish, server, list } = await hostWithMirror();
  publish(disk('damaged'), disk('sound'));
  expect(await failure(resolve({ box: 'debian/12' }))).toContain('does not match its sha512 checksum');
  server.routes[list] = '# empty';
  expect(await failure(resolve({ box: 'debian/12' }))).toContain('has no checksum for debian-12');
  expect(listImages().filter(({ cached }) => cached)).toEqual([]);
});

test('a failed download points to `image build`', async () => {
  const { resolve } = await hostWithMirror();
  expect(await failure(resolve({ box: 'debian/12' }))).toMatch(/404 Not Found\n {2}hint: .*`ephman image build`/);
});

test.each([
  ['fedora/30-cloud-base', 'fedora/44'],
  ['debian/wheezy64', 'debian/13'],
  ['example/ubuntu2004', 'ubuntu/20.04'],
  ['example/jammy-docker', 'ubuntu/22.04'],
  ['example/my-ubuntu', 'ubuntu/26.04'],
  ['generic/rhel9', 'rocky/10'],
  ['acme/base', 'debian/13'],
  ['ubunut/24.04', 'ubuntu/24.04'],
])('%s, neither cached nor served, says what to write', async (box, instead) => {
  const { resolve, server } = await imageHost();
  vi.stubEnv('VAGRANT_SERVER_URL', server.url('/'));
  const text = await failure(resolve({ box }));
  expect(text).toContain(`the box ${box} is not in the catalog`);
  expect(text).toContain(`could not fetch ${server.url(`/${box}`)}: 404`);
  expect(text).toContain(`registry closes on 2026-12-31. Write instead:\n    box: ${instead}\n`);
});

test("Vagrant's cache comes before any server, and the copy outlives the box", async () => {
  const { resolve, server, write, root } = await imageHost({
    ...inCache('centos-VAGRANTSLASH-7/1.9/libvirt', 'old'),
    ...inCache('centos-VAGRANTSLASH-7/1.10/unknown/libvirt', 'new'),
    ...inCache('centos-VAGRANTSLASH-7/2/s390x/libvirt', 'foreign'),
    ...inCache('centos-VAGRANTSLASH-7/3/hyperv', 'other'),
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
  expect(await resolve({ box: 'generic/debian12' })).toMatchObject({ name: 'debian/12', kind: 'cloud' });
  expect(await resolve({ box: 'debian/bookworm64' })).toMatchObject({ name: 'debian/bookworm64', kind: 'box' });
});

test.each([
  [{ box: 'debian/13' }],
  [{ box: 'generic/ubuntu2204' }],
  [{ box: 'cached/one' }],
  [{ box: 'centos/7' }],
  [{ box: 'acme/base' }, 'not in the catalog', false],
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
