import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { proxyFor } from '../../src/images/fetch/http.ts';
import { imageLeftovers } from '../../src/images/store/remove.ts';
import { keyOf, storePath } from '../../src/images/store/store.ts';
import { listDirectory } from '../../src/system/files.ts';
import { digest, disk, failure, imageHost, sendRange, serve } from './support.js';

const BODY = disk('body', { size: 100_000 });
const isWhole = (image, body = BODY) => readFileSync(image.disk).equals(body);
const partial = () => storePath('downloads', keyOf('a.qcow2'), 'data');
const ranges = ({ requests }) => requests.flatMap(({ range }) => range ?? []);
const redirect = (location) => (_request, response) => response.writeHead(302, { location }).end();

async function hostWith(route) {
  const host = await imageHost();
  host.server.routes['/a.qcow2'] = route;
  return {
    ...host,
    url: host.server.url('/a.qcow2'),
    fetchIt: (hash = '') => host.resolve({ boxUrl: host.server.url(`/a.qcow2${hash}`) }),
  };
}

/** A host whose first download was cancelled after 40,000 bytes. */
async function interruptedHost(hash) {
  const host = await hostWith((request, response) =>
    sendRange(BODY, request, response, { upTo: 40_000, onPause() {} }),
  );
  const pending = host.fetchIt(hash).catch((error) => error.name);
  await vi.waitUntil(() => existsSync(partial()) && readFileSync(partial()).length === 40_000, { timeout: 60_000 });
  expect(imageLeftovers()).toEqual([]);
  host.controller.abort();
  expect(await pending).toBe('AbortError');
  host.operation.signal = new AbortController().signal;
  host.server.routes['/a.qcow2'] = BODY;
  return host;
}

test('a connection that keeps breaking is resumed, with progress to the end', async () => {
  const { fetchIt, server, events } = await hostWith((request, response) =>
    sendRange(BODY, request, response, { upTo: 19_000 }),
  );
  expect(isWhole(await fetchIt())).toBe(true);
  expect(ranges(server).length).toBeGreaterThanOrEqual(5);
  expect(events.findLast(({ type }) => type === 'progress')).toMatchObject({ bytes: 100_000, total: 100_000 });
  expect(imageLeftovers()).toEqual([]);
});

test('an interrupted download is no image, is offered to prune, and goes on where it stopped', async () => {
  const { fetchIt, server } = await interruptedHost();
  expect(listDirectory(storePath('disks'))).toEqual([]);
  expect(imageLeftovers()).toMatchObject([{ description: 'an unfinished download' }]);
  expect(isWhole(await fetchIt())).toBe(true);
  expect(ranges(server)).toEqual(['bytes=40000-']);
});

test.each([
  ['the file has changed', () => disk('changed'), disk('changed')],
  ['the server has no ranges', () => (_request, response) => response.end(BODY), BODY],
  ['the part is already whole', () => writeFileSync(partial(), BODY) ?? BODY, BODY],
  ['the part is damaged', () => writeFileSync(partial(), Buffer.alloc(500)) ?? BODY, BODY, `#sha256=${digest(BODY)}`],
])('it starts over where %s', async (_title, change, expected, hash) => {
  const { fetchIt, server } = await interruptedHost(hash);
  server.routes['/a.qcow2'] = change();
  expect(isWhole(await fetchIt(hash), expected)).toBe(true);
});

test('a killed command leaves a part that the next one finishes', async () => {
  const { ephman, ok, server, url } = await hostWith((request, response) =>
    sendRange(BODY, request, response, { upTo: 40_000, onPause() {} }),
  );
  const first = ephman(['image', 'pull', url]);
  await vi.waitUntil(() => existsSync(partial()) && readFileSync(partial()).length === 40_000, { timeout: 60_000 });
  first.kill('SIGKILL');
  await first;
  expect(imageLeftovers().map(({ description }) => description)).toEqual([
    'an unfinished download',
    'an unfinished image',
  ]);
  server.routes['/a.qcow2'] = BODY;
  await ok(['image', 'pull', url]);
  expect(ranges(server)).toEqual(['bytes=40000-']);
  expect(imageLeftovers()).toEqual([]);
});

test.skipIf(!existsSync('/dev/full'))('a full disk says what to do, and the next try succeeds', async () => {
  const { fetchIt } = await hostWith(BODY);
  mkdirSync(join(partial(), '..'), { recursive: true });
  symlinkSync('/dev/full', partial());
  expect(await failure(fetchIt())).toMatch(/no space left.*\n {2}hint: Free some disk space/);
  expect(listDirectory(storePath('disks'))).toEqual([]);
  rmSync(partial());
  expect(isWhole(await fetchIt())).toBe(true);
});

test.each([
  ['404', undefined, '404 Not Found'],
  ['a web page', '\n<!DOCTYPE html><title>Log in</title>', 'the server sent a web page'],
  ['a loop', redirect('/final'), 'too many redirects'],
  ['a redirect to a file', redirect('file:///a.qcow2'), 'it redirects to something that is not'],
])('%s is reported with the final URL', async (_title, route, reason) => {
  const { fetchIt, server } = await hostWith(redirect('/final'));
  server.routes['/final'] = route;
  expect(await failure(fetchIt())).toContain(`could not fetch ${server.url('/final')}: ${reason}`);
  expect([...listDirectory(storePath('disks')), ...imageLeftovers()]).toEqual([]);
});

test('a busy server is asked again', async () => {
  const { fetchIt, server } = await hostWith((_request, response) => {
    server.routes['/a.qcow2'] = BODY;
    response.writeHead(503).end();
  });
  expect(isWhole(await fetchIt())).toBe(true);
});

test('a file that does not match the checksum in its URL is dropped', async () => {
  const { fetchIt } = await hostWith(BODY);
  await fetchIt();
  expect(await failure(fetchIt(`#md5=${'0'.repeat(32)}`))).toContain(`found    ${digest(BODY, 'md5')}`);
  expect(imageLeftovers()).toEqual([]);
});

test('calls that overlap share one download', async () => {
  const { fetchIt, server, events } = await hostWith(BODY);
  await Promise.all([fetchIt(), fetchIt(), fetchIt()]);
  // The first request only looks whether it is a catalog.
  expect(server.count('/a.qcow2')).toBe(2);
  expect(events.filter(({ phase }) => phase?.startsWith('waiting'))).toEqual([]);
});

test('box_check_update does not fetch a plain file again', async () => {
  const { resolve, url, server } = await hostWith(BODY);
  await resolve({ boxUrl: url, boxCheckUpdate: true });
  server.requests.length = 0;
  await resolve({ boxUrl: url, boxCheckUpdate: true });
  expect(server.requests).toEqual([]);
});

test('a password goes to its own server only, and into no message or record', async () => {
  const other = await serve();
  const { resolve, server, url } = await hostWith(redirect(other.url('/b')));
  const boxUrl = `${url.replace('//', '//me:p%40ss@')}?token=hush`;
  const text = await failure(resolve({ boxUrl }));
  other.routes['/b'] = BODY;
  await resolve({ boxUrl });
  expect(server.requests[0].authorization).toBe(`Basic ${btoa('me:p@ss')}`);
  expect(other.requests.filter(({ authorization }) => authorization)).toEqual([]);
  const record = readFileSync(storePath('index', listDirectory(storePath('index'))[0]), 'utf8');
  expect(text + record).not.toMatch(/p%40ss|p@ss|hush/);
});

test('http goes through the proxy, and https asks it for a tunnel', async () => {
  const { fetchIt, resolve, url, server } = await hostWith(undefined);
  const proxy = await serve();
  proxy.routes[url] = BODY;
  vi.stubEnv('no_proxy', 'other.invalid');
  for (const name of ['http_proxy', 'https_proxy']) vi.stubEnv(name, proxy.url('').replace('//', '//me:pw@'));
  expect(isWhole(await fetchIt())).toBe(true);
  expect(proxy.requests[0]['proxy-authorization']).toBe(`Basic ${btoa('me:pw')}`);
  expect(await failure(resolve({ boxUrl: url.replace('http', 'https') }))).toContain('403');
  expect(proxy.requests.at(-1).path).toBe(`CONNECT ${new URL(url).host}`);
  expect(server.requests).toEqual([]);
});

test('offline, a redirect away from loopback is not followed', async () => {
  const { fetchIt, server } = await hostWith(redirect('http://images.invalid/a.qcow2'));
  expect(await failure(fetchIt())).toContain('could not fetch http://images.invalid/a.qcow2: EPHMAN_OFFLINE is set');
  expect(server.requests.map(({ path }) => path)).toEqual(['/a.qcow2']);
});

test.each([
  ['http://a.invalid/', { HTTP_PROXY: 'proxy.invalid:3128' }, 'http://proxy.invalid:3128/'],
  ['https://a.invalid/', { http_proxy: 'proxy.invalid' }, undefined],
  ['https://a.invalid/', { all_proxy: 'proxy.invalid' }, 'http://proxy.invalid/'],
  ['http://x.a.invalid/', { http_proxy: 'proxy.invalid', no_proxy: 'b.invalid, .A.invalid' }, undefined],
  ['http://xa.invalid/', { http_proxy: 'proxy.invalid', no_proxy: 'a.invalid' }, 'http://proxy.invalid/'],
  ['http://a.invalid/', { http_proxy: 'proxy.invalid', NO_PROXY: 'a.invalid:80' }, undefined],
  ['http://a.invalid/', { http_proxy: 'proxy.invalid', no_proxy: '*' }, undefined],
  ['http://localhost/', { http_proxy: 'proxy.invalid' }, undefined],
])('the proxy for %s with %j', async (url, variables, expected) => {
  await imageHost();
  for (const name of ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy', 'EPHMAN_OFFLINE']) {
    for (const spelling of [name, name.toUpperCase()]) vi.stubEnv(spelling, variables[spelling]);
  }
  expect(proxyFor(new URL(url))?.href).toBe(expected);
});
