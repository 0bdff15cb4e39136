import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openProxy } from '../../src/lab/proxy.ts';
import { memoryLab } from '../engines/memory-lab.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('../engines/memory.js')).withMemorySsh(await real()));

const CONFIGURATION = `
domain: lab.test
vip: {shop: 10.0.0.250}
machines:
  a: {ip: 10.0.0.11}
  b: {ip: 10.0.0.12, aliases: [www]}
  far: {ip: 10.0.1.11}
  lone: {}
`;

/** Its ssh says where it was sent, and then echoes. */
async function proxied(options = {}) {
  const lab = memoryLab(CONFIGURATION);
  await lab.up();
  lab.write({ 'bin/ssh': '#!/bin/sh\nprintf "%s from %s: " "$6" "$8"\nexec cat\n' });
  chmodSync(`${lab.dir}/bin/ssh`, 0o755);
  vi.stubEnv('PATH', `${lab.dir}/bin:${process.env.PATH}`);
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const operation = { emit: ({ message }) => lab.messages.push(message), signal: controller.signal };
  const open = (more) => openProxy({ name: 'project', dir: lab.dir }, more, operation);
  const { port } = await open({ port: 0, ...options });
  const send = async (...parts) => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    return text(socket.end(Buffer.concat(parts.map((part) => Buffer.from(part)))));
  };
  const get = async (host) => {
    const address = /^[\d.]+$/.test(host) ? [[1], host.split('.').map(Number)] : [[3, host.length], host];
    const answer = await send([5, 1, 0], [5, 1, 0], ...address, [0, 80], 'hello');
    return answer.slice(12) || answer.charCodeAt(3);
  };
  return { ...lab, open, port, send, get };
}

const UNREACHABLE = 4;

test('takes each connection to the machine that it is for, and nowhere else', async () => {
  const { get, fault } = await proxied();
  const routes = {
    '10.0.0.12': '10.0.0.12:80 from b: hello',
    'WWW.': '10.0.0.12:80 from b: hello',
    'far.lab.test': '10.0.1.11:80 from far: hello',
    lone: 'localhost:80 from lone: hello',
    shop: '10.0.0.250:80 from a: hello',
    '10.0.2.1': UNREACHABLE,
    'elsewhere.test': UNREACHABLE,
  };
  for (const [host, answer] of Object.entries(routes)) expect([host, await get(host)]).toEqual([host, answer]);
  await fault('freeze', { machines: ['a'] });
  expect([await get('a'), await get('shop')]).toEqual([UNREACHABLE, '10.0.0.250:80 from b: hello']);
});

test('with via, starts from that machine', async () => {
  expect(await (await proxied({ via: 'a' })).get('b')).toBe('10.0.0.12:80 from a: hello');
});

test('says what is wrong with a client or a port, and goes on', async () => {
  const { send, get, open, port, messages } = await proxied();
  expect(await send('GET / HTTP/1.1\r\n')).toBe('');
  expect(messages.at(-1)).toContain('socks5h://');
  await send([5, 1, 0], [5, 1]);
  expect((await send([5, 1, 0], [5, 3, 0, 1])).charCodeAt(3)).toBe(7);
  await expect(open({ port })).rejects.toThrow(`cannot listen on 127.0.0.1:${port}`);
  expect(await get('a')).toContain('from a');
});
