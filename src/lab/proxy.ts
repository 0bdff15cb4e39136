import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv4, type Server, type Socket } from 'node:net';
import type { MachinePlan } from '../plan/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError, errorCode, errorMessage } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { subnetOf, subnetText } from '../system/ipv4.ts';
import { trace } from '../system/programs.ts';
import { lastLines } from '../system/run.ts';
import { requireLab, runningAmong, runningMachine } from './find.ts';
import { reachable } from './machine/ssh-target.ts';
import type { Lab } from './state/lab.ts';

type ProxyOptions = { readonly port?: number; readonly via?: string };
type Route = { readonly lab: Lab; readonly machine: MachinePlan; readonly host: string };

const USUAL_PORT = 1080;

// From RFC 1928.
const SOCKS_5 = 5;
const METHODS = { noLogin: 0, noneAcceptable: 0xff };
const CONNECT = 1;
const ADDRESSES = { ipv4: 1, name: 3 };
const REPLIES = { succeeded: 0, hostUnreachable: 4, badCommand: 7, badAddressType: 8 };

/**
 * Serves SOCKS 5 on loopback until the operation is aborted. Each connection goes over ssh to the machine that it is
 * for. One `ssh -D` would see only its own machine's networks, and end with that machine or at the first `reset`.
 */
export async function openProxy(
  location: ProjectLocation,
  { port, via }: ProxyOptions,
  { emit, signal }: Operation,
): Promise<{ port: number; closed: Promise<unknown> }> {
  await runningMachine(location, via);
  const warn = (message: string): void => emit({ type: 'warning', message });
  const clients = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (client) => {
    clients.add(client.on('error', () => {}).on('close', () => clients.delete(client)));
    serve(client, (host) => findRoute(location, host, via), warn).catch((error: unknown) => {
      warn(errorMessage(error));
      client.resume().end();
    });
  });
  await listen(server, port ?? USUAL_PORT).catch((error: unknown) =>
    port ? Promise.reject(error) : listen(server, 0),
  );
  signal.addEventListener('abort', () => {
    server.close();
    for (const client of clients) client.destroy();
  });
  return { port: (server.address() as AddressInfo).port, closed: once(server, 'close') };
}

async function listen(server: Server, port: number): Promise<void> {
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause: unknown) => {
    const hint = 'Choose another port, from 1024 up, or name none to get a free one.';
    throw new EphmanError(`cannot listen on 127.0.0.1:${port} (${errorCode(cause)})`, { hint, cause });
  });
}

async function serve(client: Socket, routeTo: (host: string) => Promise<Route>, warn: (text: string) => void) {
  const reply = (code: number): boolean => client.write(Buffer.of(SOCKS_5, code, 0, ADDRESSES.ipv4, 0, 0, 0, 0, 0, 0));
  const refuse = (code: number, reason: string): never => {
    reply(code);
    throw new EphmanError(reason);
  };
  const [version, count = 0] = await read(client, 2);
  if (version !== SOCKS_5) throw new EphmanError('a client did not speak SOCKS 5; give it the proxy as socks5h://');
  const needsLogin = !(await read(client, count)).includes(METHODS.noLogin);
  client.write(Buffer.of(SOCKS_5, needsLogin ? METHODS.noneAcceptable : METHODS.noLogin));
  if (needsLogin) throw new EphmanError('a client insisted on logging in, and this proxy has no login');

  const [, command, , type] = await read(client, 4);
  if (command !== CONNECT) refuse(REPLIES.badCommand, 'only TCP connections to the lab are carried');
  if (type !== ADDRESSES.ipv4 && type !== ADDRESSES.name) refuse(REPLIES.badAddressType, 'a lab has no IPv6');
  const bytes = await read(client, type === ADDRESSES.ipv4 ? 4 : (await read(client, 1)).readUInt8());
  const wanted = type === ADDRESSES.ipv4 ? bytes.join('.') : bytes.toString();
  const port = (await read(client, 2)).readUInt16BE();
  const unreachable = (error: unknown): never => refuse(REPLIES.hostUnreachable, errorMessage(error));
  const { lab, machine, host } = await routeTo(wanted).catch(unreachable);
  await reachable(lab, machine).catch(unreachable);

  const args = ['-F', lab.sshConfig, '-o', 'BatchMode=yes', '-W', `${host}:${port}`, '--', machine.name];
  trace({ file: 'ssh', args });
  // Not `run`, which is for text.
  const ssh = spawn('ssh', args);
  let complaint = '';
  ssh.stderr.on('data', (text) => {
    complaint += text;
  });
  // ssh gives no sign that it has connected, so a closed port shows as a connection that ends at once, as with `ssh -D`.
  reply(REPLIES.succeeded);
  client.pipe(ssh.stdin.on('error', () => {}));
  ssh.stdout.pipe(client);
  client.on('close', () => ssh.kill());
  if (client.destroyed) ssh.kill();
  const [exitCode] = await once(ssh, 'exit');
  if (exitCode && !ssh.killed) warn(`${wanted}:${port}: ${lastLines(complaint, 1) || 'the connection failed'}`);
  client.resume();
}

/** The lab is looked at anew each time, since machines come and go while the proxy runs. */
async function findRoute(location: ProjectLocation, wanted: string, via: string | undefined): Promise<Route> {
  const { lab } = await requireLab(location);
  const { machines, hosts } = lab.plan;
  const isWanted = (name: string | undefined): boolean =>
    name?.toLowerCase() === wanted.toLowerCase().replace(/\.$/, '');
  const named = machines.find(({ name, hostname, fqdn }) => [name, hostname, fqdn].some(isWanted));
  const listed = hosts.find(({ names }) => names.some(isWanted))?.ip;
  const host = listed ?? (named ? (named.ips[0] ?? 'localhost') : wanted);
  const owner = machines.find(({ ips }) => ips.includes(host)) ?? named;
  const neighbours = machines.filter(({ networks }) =>
    networks.some(({ subnet, prefix }) => isIPv4(host) && subnetText(subnetOf(host, prefix)) === subnet),
  );
  if (!owner && neighbours.length === 0) throw new EphmanError(`${JSON.stringify(wanted)} is not in this lab`);
  if (via !== undefined && host !== 'localhost') return { ...(await runningMachine(location, via)), host };
  // A reserved address moves between machines. The neighbour with the fewest faults is the likeliest to reach it.
  const trouble = ({ name }: MachinePlan): number =>
    lab.faults[name]?.isCut ? machines.length : (lab.faults[name]?.unreachable?.length ?? 0);
  const [machine] = await runningAmong(lab, owner ? [owner] : neighbours.sort((a, b) => trouble(a) - trouble(b)));
  return { lab, machine, host };
}

/** Exactly that many bytes. What follows them stays in the socket. */
async function read(client: Socket, length: number): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  while (bytes.length < length) {
    const chunk: Buffer | null = client.read(Math.min(length - bytes.length, client.readableLength));
    if (chunk) bytes = Buffer.concat([bytes, chunk]);
    else if (client.readableEnded || client.destroyed) throw new EphmanError('a client left before it had asked');
    else await nextEvent(client, ['readable', 'end', 'close']);
  }
  return bytes;
}

function nextEvent(client: Socket, events: readonly string[]): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      for (const event of events) client.off(event, wake);
      resolve();
    };
    for (const event of events) client.on(event, wake);
  });
}
