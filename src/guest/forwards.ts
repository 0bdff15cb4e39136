import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ForwardedPort } from '../plan/types.ts';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { makePrivateDirectory, removeTree } from '../system/files.ts';
import { run } from '../system/run.ts';
import { BRIEFLY } from './ssh.ts';
import type { SshAccess } from './types.ts';

/** The ssh that forwards one machine's ports in the background, for an engine that forwards none itself. */
export type Forwarder = { readonly name: string; readonly knownHosts: string; readonly socket: string };

const MOVES = 200;
const LOGIN_ATTEMPTS = 20;

/** Resolves to the ports as they are bound. They stay open until the connection ends. */
export async function startForwarding(
  forwarder: Forwarder,
  wanted: readonly ForwardedPort[],
  access: SshAccess,
  { emit, signal }: Operation,
): Promise<ForwardedPort[]> {
  await stopForwarding(forwarder);
  await startMaster(forwarder, access, signal);
  const ports: ForwardedPort[] = [];
  for (const port of wanted) {
    const host = await bind(forwarder, port);
    if (host !== port.host)
      emit({ type: 'notice', message: `port ${port.host} is taken, so ${host} leads to ${port.guest}` });
    ports.push({ ...port, host });
  }
  return ports;
}

export async function stopForwarding(forwarder: Forwarder): Promise<void> {
  await tellMaster(forwarder, ['exit']);
  removeTree(forwarder.socket);
}

export async function isForwarding(forwarder: Forwarder): Promise<boolean> {
  // Without its master, ssh would connect by itself.
  const args = [...controlArgs(forwarder), '-o', 'ProxyCommand=false', '-T', '--', forwarder.name, 'true'];
  return existsSync(forwarder.socket) && (await run('ssh', args, BRIEFLY)).exitCode === 0;
}

async function startMaster(forwarder: Forwarder, access: SshAccess, signal: AbortSignal): Promise<void> {
  const path = (file: string): string => JSON.stringify(file.replaceAll('%', '%%'));
  const settings = [
    ...access.identityFiles.map((file) => `IdentityFile=${path(file)}`),
    ...Object.entries(access.options ?? {}).map(([key, value]) => `${key}=${value}`),
    `UserKnownHostsFile=${path(forwarder.knownHosts)}`,
    ...['StrictHostKeyChecking=accept-new', 'IdentitiesOnly=yes', 'BatchMode=yes', 'ConnectTimeout=60'],
    ...['ControlMaster=yes', 'ControlPersist=yes', 'ServerAliveInterval=15'],
    ...[`Port=${access.port}`, `HostKeyAlias=${forwarder.name}`],
  ];
  makePrivateDirectory(dirname(forwarder.socket));
  const options = settings.flatMap((setting) => ['-o', setting]);
  const args = [...controlArgs(forwarder), ...options, '-f', '-N', '-l', access.user, access.host];
  // A bridge takes some seconds to pass the traffic of a machine that has just come back from a snapshot.
  for (let attempt = 1; ; attempt++) {
    if ((await run('ssh', args, { signal, mayFail: attempt < LOGIN_ATTEMPTS })).exitCode === 0) return;
    await sleep(1000, undefined, { signal });
  }
}

async function bind(forwarder: Forwarder, port: ForwardedPort): Promise<number> {
  const target = `${port.options.guest_ip ?? '127.0.0.1'}:${port.guest}`;
  // A port that only root may bind moves to where anyone may.
  const next = port.host < 1024 ? port.host + 10_000 : port.host + 1;
  const candidates = [port.host, ...Array.from({ length: port.autoCorrect ? MOVES : 0 }, (_, step) => next + step)];
  for (const host of candidates) {
    if (await tellMaster(forwarder, ['forward', '-L', `[${port.hostIp}]:${host}:${target}`])) return host;
  }
  throw new EphmanError(`port ${port.host} of ${port.hostIp} is not free`, { hint: 'Choose another host port.' });
}

async function tellMaster(forwarder: Forwarder, command: readonly string[]): Promise<boolean> {
  if (!existsSync(forwarder.socket)) return false;
  const args = [...controlArgs(forwarder), '-O', ...command, forwarder.name];
  return (await run('ssh', args, { mayFail: true })).exitCode === 0;
}

function controlArgs({ socket }: Forwarder): string[] {
  return ['-F', 'none', '-S', socket.replaceAll('%', '%%')];
}
