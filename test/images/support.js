import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Header } from 'tar';
import { onTestFinished, vi } from 'vitest';
import { resolveImage } from '../../src/images/resolve.ts';
import { formatError } from '../../src/system/error-text.ts';
import { sandbox } from '../support/sandbox.js';

/**
 * A sandbox whose store this process uses too, with a server on loopback. That server is also the proxy for every other
 * host, so that nothing leaves this one even if the offline rule broke.
 */
export async function imageHost(files) {
  const box = sandbox(files);
  const server = await serve();
  const proxies = { http_proxy: server.url(''), https_proxy: server.url(''), no_proxy: '127.0.0.1' };
  Object.assign(box.env, proxies);
  for (const name of ['EPHMAN_HOME', 'VAGRANT_HOME', 'HOME', ...Object.keys(proxies)]) vi.stubEnv(name, box.env[name]);
  onTestFinished(() => vi.unstubAllEnvs());
  const events = [];
  const controller = new AbortController();
  const operation = { emit: (event) => events.push(event), signal: controller.signal };
  const resolve = (request) => resolveImage(request, { projectDir: box.dir }, operation);
  const said = () => events.flatMap(({ message }) => message ?? []).join('\n');
  return { ...box, server, events, controller, operation, resolve, said };
}

/** `routes` maps a path to a body, which is served with ranges, or to a handler. */
export async function serve() {
  const routes = {};
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ path: request.url, ...request.headers });
    const route = routes[request.url.split('?')[0]];
    if (route === undefined) response.writeHead(404).end();
    else if (typeof route === 'function') route(request, response);
    else sendRange(Buffer.from(route), request, response);
  });
  server.on('connect', (request, socket) => {
    requests.push({ path: `CONNECT ${request.url}`, ...request.headers });
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  const url = (path) => `http://127.0.0.1:${server.address().port}${path}`;
  return { routes, requests, url, count: (path) => requests.filter((request) => request.path === path).length };
}

/** Answers as a file server does. After `upTo` bytes it calls `onPause`, which by default breaks the connection. */
export function sendRange(body, request, response, { upTo, onPause = () => response.destroy() } = {}) {
  const etag = `"${digest(body)}"`;
  const asked = /^bytes=(\d+)-$/.exec(request.headers.range ?? '');
  const start = asked && (request.headers['if-range'] ?? etag) === etag ? Number(asked[1]) : 0;
  if (start > 0 && start >= body.length) return response.writeHead(416).end();
  const range = start > 0 && { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` };
  response.writeHead(start > 0 ? 206 : 200, { etag, 'content-length': body.length - start, ...range });
  if (upTo === undefined || start + upTo >= body.length) return response.end(body.subarray(start));
  response.write(body.subarray(start, start + upTo), () => setTimeout(onPause, 50));
}

/** A qcow2 header before filler that differs by `seed`: all that the store reads of a disk. */
export function disk(seed = 'disk', { backingFile = false, dataFile = false, size = 65_536 } = {}) {
  const bytes = Buffer.alloc(size, seed).fill(0, 0, 104);
  bytes.write('QFI\xfb', 'latin1');
  bytes.writeUInt32BE(3, 4);
  bytes.writeBigUInt64BE(backingFile ? 512n : 0n, 8);
  bytes.writeBigUInt64BE(5n << 30n, 24);
  bytes.writeBigUInt64BE(dataFile ? 4n : 0n, 72);
  return bytes;
}

/** A tar archive. A member is its content, or a header's fields such as `{type: 'SymbolicLink', linkpath}`. */
export function archive(members) {
  const blocks = Object.entries(members).flatMap(([path, member]) => {
    const body = member.type ? Buffer.alloc(0) : Buffer.from(member);
    const header = new Header({ path, mode: 0o644, size: body.length, type: 'File', ...(member.type && member) });
    header.encode();
    return [header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

export const METADATA = JSON.stringify({ provider: 'libvirt', format: 'qcow2', virtual_size: 128 });

export function libvirtBox(seed) {
  return archive({ 'metadata.json': METADATA, 'box.img': disk(seed) });
}

export function digest(bytes, algorithm = 'sha256') {
  return createHash(algorithm).update(bytes).digest('hex');
}

/** The text that a user would see of a failure. */
export function failure(promise) {
  return promise.then(() => Promise.reject(new Error('it did not fail')), formatError);
}
