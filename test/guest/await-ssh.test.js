import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { greeting } from '../../src/guest/await-ssh.ts';

async function serve(onConnection) {
  const server = createServer((socket) => onConnection(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return { host: '127.0.0.1', port: server.address().port };
}

test('nothing calls the guest before its network is up, and a slow sshd is then called only once', async () => {
  const log = [];
  const access = await serve(async (socket) => {
    log.push('call');
    if (log.length === 2) socket.destroy();
    else socket.end(await sleep(1200, 'SSH-2.0-OpenSSH_10.0\r\n'));
  });
  const awaitNetwork = () => sleep(600).then(() => log.push('network'));
  expect(await greeting({ ...access, awaitNetwork }, new AbortController().signal)).toMatch(/^SSH-2/);
  expect(log).toEqual(['network', 'call', 'call']);
});

test('the wait can be given up', async () => {
  const giveUp = new AbortController();
  const access = await serve(() => giveUp.abort());
  await expect(greeting(access, giveUp.signal)).rejects.toThrow(/abort/);
});
