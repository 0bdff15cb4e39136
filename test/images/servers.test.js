import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { Agent } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { chooseBox } from '../../src/engines/vagrant/boxes/choose.ts';
import { catalogEntry } from '../../src/images/catalog/catalog.ts';
import { withLoginOf } from '../../src/images/fetch/location.ts';
import { listImages } from '../../src/images/list.ts';
import { addImage } from '../../src/images/pull.ts';
import { imageDiagnostics, resolveImage } from '../../src/images/resolve.ts';
import { loadProject } from '../../src/project/load.ts';
import { digest, disk, failure, imageHost, libvirtBox, sendRange, serve } from './support.js';

const BOX = libvirtBox();
const catalogOf = (fields) =>
  JSON.stringify({ versions: [{ version: '1', providers: [{ name: 'libvirt', ...fields }] }] });
const redirect = (location) => (_request, response) => response.writeHead(302, { location }).end();
const withLogin = (url) => url.replace('//', '//me:hush%2F1@');
const behindLogin = (body) => (request, response) =>
  request.headers.authorization === `Basic ${btoa('me:hush/1')}`
    ? sendRange(Buffer.from(body), request, response)
    : response.writeHead(401).end();

test("a catalog's login is used for its box on the same server, after a redirect too, and for no other", async () => {
  const [{ resolve, server }, other] = [await imageHost(), await serve()];
  Object.assign(server.routes, {
    '/latest': redirect(server.url('/v1/c.json')),
    '/v1/c.json': behindLogin(catalogOf({ url: server.url('/a.box') })),
    '/a.box': behindLogin(BOX),
    '/away.json': behindLogin(catalogOf({ url: other.url('/a.box') })),
  });
  other.routes['/a.box'] = BOX;
  for (const path of ['/latest', '/away.json']) {
    expect(await resolve({ boxUrl: withLogin(server.url(path)) })).toMatchObject({ kind: 'box' });
  }
  expect(other.requests.map(({ authorization }) => authorization)).toEqual([undefined]);
  expect(await failure(resolve({ box: 'b', boxUrl: server.url('/latest') }))).toContain('Check the login');
});

test.each([
  ['http://a.invalid/', 'https://a.invalid/b', true],
  ['https://a.invalid/', 'http://a.invalid/b', false],
  ['https://a.invalid/', 'https://a.invalid:8443/b', false],
  ['https://a.invalid/', 'https://cdn.a.invalid/b', false],
])('a login for %s goes to %s: %s', (from, to, expected) => {
  expect(withLoginOf(new URL(withLogin(from)), new URL(to)).password !== '').toBe(expected);
});

test.each(['box_url', 'box'])('a password in %s logs in, and reaches no file, event, name or error', async (key) => {
  const { server, write, dir, env, operation, events } = await imageHost();
  write({ 'vagrant.yaml': `machines: {a: {${key}: "${withLogin(server.url('/a.box'))}"}}` });
  const { plan, secrets } = await loadProject({ name: 'demo', dir });
  const lab = { projectDir: dir, secrets };
  const error = await failure(resolveImage(plan.machines[0], lab, operation));
  server.routes['/a.box'] = behindLogin(BOX);
  const image = await resolveImage(plan.machines[0], lab, operation);
  const box = await chooseBox(plan.machines[0], 'virtualbox', lab, operation);
  expect(await resolveImage(plan.machines[0], { projectDir: dir }, operation)).toEqual(image);
  const swapped = await failure(addImage(withLogin(server.url('/a.box')), 'name', {}, operation));
  const unescaped = await failure(addImage('name', server.url('/a').replace('//', '//me:12/hush@'), {}, operation));
  const files = readdirSync(env.EPHMAN_HOME, { recursive: true }).map((file) => join(env.EPHMAN_HOME, file));
  const texts = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, 'latin1'));
  expect(JSON.stringify([error, swapped, unescaped, image, box, events, listImages(), files, texts])).not.toMatch(
    /hush|lookup/,
  );
});

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('a catalog may be served with the encoding %s', async (encoding, encode) => {
  const { resolve, server } = await imageHost();
  const send = (body) => (_request, response) => response.writeHead(200, { 'content-encoding': encoding }).end(body);
  Object.assign(server.routes, {
    '/c': send(encode(catalogOf({ url: 'a.box' }))),
    '/a.box': BOX,
    '/bad': send('{}{}'),
  });
  expect(await resolve({ boxUrl: server.url('/c') })).toMatchObject({ kind: 'box' });
  expect(await failure(resolve({ boxUrl: server.url('/bad') }))).toContain(`its ${encoding} encoding is damaged`);
});

test.each(['H  a.box\n', 'H *out/b.box', 'SHA256 (a.box) = H', 'sha256:H'])(
  'a checksum %j is verified',
  async (form) => {
    const { resolve, server, said } = await imageHost();
    const listing = (hash) =>
      catalogOf({ url: 'a.box', checksum_type: 'sha256', checksum: form.replace(/\bH\b/, hash) });
    Object.assign(server.routes, { '/right': listing(digest(BOX)), '/wrong': listing(digest('')), '/a.box': BOX });
    await resolve({ boxUrl: server.url('/right') });
    expect(said()).toBe('');
    expect(await failure(resolve({ boxUrl: server.url('/wrong') }))).toContain('does not match');
  },
);

test('a download with no checksum draws a warning, and a stray % in its path is escaped', async () => {
  const { resolve, server, events } = await imageHost();
  server.routes['/100%25/a'] = disk();
  await resolve({ boxUrl: server.url('/100%/a') });
  expect(events).toContainEqual({ type: 'warning', message: expect.stringContaining('has no checksum') });
});

/** Lets a test answer in place of the HTTP client, or pass a request on to it. */
function intercept(answer) {
  const { request } = Agent.prototype;
  const spy = vi.spyOn(Agent.prototype, 'request').mockImplementation(function (options) {
    return answer(options, (changed) => request.call(this, changed));
  });
  onTestFinished(() => spy.mockRestore());
}

test('a connection that times out is tried again', async () => {
  const { resolve, server, said } = await imageHost();
  server.routes['/a'] = disk();
  const failures = [Object.assign(new AggregateError([]), { code: 'ETIMEDOUT' })];
  intercept((options, send) => (failures.length > 0 ? Promise.reject(failures.pop()) : send(options)));
  await resolve({ boxUrl: server.url('/a') });
  expect(said()).toContain('ETIMEDOUT; trying again');
});

test('a redirect from https to http is followed only with a checksum', async () => {
  const { resolve, server } = await imageHost();
  Object.assign(server.routes, { '/a': redirect(server.url('/plain')), '/plain': disk() });
  intercept((options, send) => send({ ...options, origin: options.origin.replace('https', 'http') }));
  const boxUrl = server.url('/a').replace('http', 'https');
  expect(await failure(resolve({ boxUrl }))).toMatch(/anyone on the way could change\n.*#sha256=HEX/);
  expect(server.count('/plain')).toBe(0);
  expect(await resolve({ boxUrl: `${boxUrl}#sha256=${digest(disk())}` })).toMatchObject({ kind: 'cloud' });
});

test('a box that cannot be had is reported once, with its line', async () => {
  const yaml = 'machines:\n  a: {box: centos/7}\n  b: {box: example/ubuntu2004, count: 2}\n  c: {box: plain}';
  const { dir } = await imageHost({ 'vagrant.yaml': yaml });
  const { plan } = await loadProject({ name: 'demo', dir });
  expect(imageDiagnostics(plan.machines, dir)).toMatchObject({
    warnings: [{ source: { line: 3 }, hint: expect.stringContaining('box: ubuntu/20.04') }],
    errors: [{ source: { line: 4 } }],
  });
});

describe('for VirtualBox, a catalog name gets', () => {
  async function host(files) {
    const made = await imageHost(files);
    return { ...made, choose: (box) => chooseBox({ box }, 'virtualbox', { projectDir: made.dir }, made.operation) };
  }

  test("a box of its release in Vagrant's cache", async () => {
    const { choose } = await host({ '../vagrant/boxes/bento-VAGRANTSLASH-debian-13/7/virtualbox/metadata.json': '{}' });
    expect(await choose('debian/13')).toEqual({ name: 'bento/debian-13', version: '7' });
  });

  test.skipIf(process.arch !== 'x64')("its publisher's box, verified", async () => {
    const { choose, server } = await host();
    vi.stubEnv('EPHMAN_MIRROR_ROCKY', server.url(''));
    const path = new URL(catalogEntry('rocky/9').virtualbox.url).pathname;
    Object.assign(server.routes, { [path]: BOX, [`${path}.CHECKSUM`]: digest(BOX) });
    expect(digest(readFileSync((await choose('generic/rocky9')).url))).toBe(digest(BOX));
  });

  test("Bento's box of that release, else advice that leads somewhere", async () => {
    const { choose, server, said } = await host();
    vi.stubEnv('VAGRANT_SERVER_URL', server.url(''));
    expect(await failure(choose('debian/13'))).toMatch(/no virtualbox box for debian\/13.*--engine qemu.*box_url/s);
    Object.assign(server.routes, {
      '/bento/debian-13': catalogOf({ name: 'virtualbox', url: '/a.box' }),
      '/a.box': BOX,
    });
    expect(digest(readFileSync((await choose('debian/13')).url))).toBe(digest(BOX));
    expect(said()).toContain('using bento/debian-13, the same release');
  });
});
