import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cableEnds } from '../../src/engines/qemu/arguments.ts';
import { plugIntoHub, rewireHub, stopHubIfIdle, unplugFromHub } from '../../src/engines/qemu/hub.ts';
import { stopSwitch } from '../../src/engines/qemu/switch.ts';
import { thisHost } from '../../src/system/host.ts';
import { findProgram } from '../../src/system/programs.ts';
import { createSandbox } from '../support/sandbox.js';

const patiently = { timeout: 60_000, interval: 20 };
const { architecture } = thisHost();

/** A real hub and switch. In place of each machine is a socket, which sends and collects frames of text. */
async function network(subnets, { released = [] } = {}) {
  const { root, remove } = createSandbox();
  const lab = { id: 'test', stateDir: root, runtimeDir: join(root, 'run'), faults: {} };
  mkdirSync(lab.runtimeDir);
  const machines = {};
  onTestFinished(async () => {
    await stopHubIfIdle(lab);
    for (const { server } of Object.values(machines)) server.close();
    remove();
  });
  const plug = async (name) => {
    const machine = machines[name];
    const connected = once(machine.server, 'connection');
    if (!machine.cable) adaptToDatagrams(cableEnds(lab, machine.hardware.nics[0]), machine.server.address());
    await plugIntoHub(lab, machine);
    [machine.socket] = await connected;
    machine.socket.on('data', (data) => {
      machine.heard += data.toString('latin1');
    });
  };
  for (const [name, subnet] of Object.entries(subnets)) {
    const nic = { id: `n${name}`, subnet };
    const cable = released.includes(name) ? undefined : 'stream';
    const server = createServer().listen(cable ? cableEnds(lab, nic).machine : join(lab.runtimeDir, name));
    machines[name] = { name, cable, hardware: { architecture, nics: [nic] }, server, heard: '' };
    await plug(name);
  }
  const send = (from, word) => {
    const frame = Buffer.alloc(4 + 1000, `<${word}>`.padEnd(1004));
    frame.write(`    <${word}>`);
    frame.writeUInt32BE(1000);
    machines[from].socket.write(frame);
  };
  const heard = (name) => [...machines[name].heard.matchAll(/<(\w+)>/g)].map(([, word]) => word);
  return {
    lab,
    machines,
    plug,
    send,
    heard,
    hears: (name, word) => expect.poll(() => heard(name), patiently).toContain(word),
    suffer: (faults) => rewireHub(Object.assign(lab, { faults }), Object.values(machines)),
  };
}

/** A QEMU with the cable of a machine that 0.3.0 started, since Node has no such sockets. */
function adaptToDatagrams(ends, stream) {
  const netdevs = [
    `dgram,id=old,local.type=unix,local.path=${ends.machine},remote.type=unix,remote.path=${ends.hub}`,
    `stream,id=new,addr.type=unix,addr.path=${stream}`,
    ...['old', 'new'].map((id) => `hubport,id=${id}-port,hubid=0,netdev=${id}`),
  ];
  const args = ['-machine', 'none', '-display', 'none', ...netdevs.flatMap((netdev) => ['-netdev', netdev])];
  const qemu = spawn(`qemu-system-${architecture}`, args, { stdio: 'ignore' });
  onTestFinished(() => qemu.kill());
}

const APART = { a: { unreachable: ['b'] }, b: { unreachable: ['a'] } };

describe.skipIf(!findProgram(`qemu-system-${architecture}`))('the switch', () => {
  test('keeps sides and networks apart, with 0.3.0’s cables too, and hands them back to the hub', async () => {
    const { send, heard, hears, suffer, lab } = await network(
      { a: 'one', b: 'one', c: 'one', d: 'two' },
      { released: ['b'] },
    );
    await suffer(APART);
    send('a', 'fromA');
    await hears('c', 'fromA');
    send('b', 'fromB');
    await hears('c', 'fromB');
    send('c', 'fromC');
    await Promise.all([hears('a', 'fromC'), hears('b', 'fromC')]);
    await suffer({});
    send('a', 'healed');
    await hears('b', 'healed');
    expect(['a', 'b', 'd'].map(heard)).toEqual([['fromC'], ['fromC', 'healed'], []]);
    expect(await stopSwitch(lab)).toEqual([]);
  });

  test('takes in a machine that starts anew, and is replaced if it has died', async () => {
    const { send, heard, hears, suffer, lab, machines, plug } = await network({ a: 'one', b: 'one', c: 'one' });
    await suffer(APART);
    await unplugFromHub(lab, machines.a.hardware);
    await suffer(APART);
    await plug('a');
    send('a', 'restarted');
    await hears('c', 'restarted');
    await stopSwitch(lab);
    await suffer(APART);
    send('a', 'replaced');
    await hears('c', 'replaced');
    send('c', 'last');
    await hears('b', 'last');
    expect(heard('b')).toEqual(['last']);
  });

  test('keeps the order of frames under jitter, and drops a share of those that a machine sends', async () => {
    const { send, heard, hears, suffer } = await network({ a: 'one', b: 'one' });
    await suffer({ a: { delay: 40, jitter: 40, loss: 25 } });
    const words = Array.from({ length: 1000 }, (_, index) => `${index}`);
    for (const word of words) for (const name of ['a', 'b']) send(name, word);
    await hears('a', '999');
    expect(heard('a')).toEqual(words);
    await expect.poll(() => Number(heard('b').at(-1)), patiently).toBeGreaterThan(980);
    // More than five standard deviations either way.
    expect(Math.abs(heard('b').length - 745)).toBeLessThan(85);
  });
});
