import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SshAccess } from '../../../guest/types.ts';
import type { ForwardedPort } from '../../../plan/types.ts';
import { EphmanError } from '../../../system/errors.ts';
import type { Operation } from '../../../system/events.ts';
import { listDirectory, makePrivateDirectory, removeTree } from '../../../system/files.ts';
import { run } from '../../../system/run.ts';
import type { EngineLab } from '../../engine.ts';
import type { Instance } from '../hypervisor.ts';
import { machineDirectory, readNotes, updateNotes } from '../notes.ts';
import { textOf } from '../provider.ts';
import { socketPath } from '../sockets.ts';

const MOVES = 50;
const LOGIN_ATTEMPTS = 20;

/**
 * libvirt forwards no ports, so an ssh in the background does. vagrant-libvirt has the same idea, but fails silently on
 * a taken port, and does not come back after a snapshot.
 */
export async function openForwards(lab: EngineLab, instance: Instance, access: SshAccess, operation: Operation) {
  const { name, plan, dataDir } = instance;
  const isVagrantForwarding = listDirectory(join(dataDir, 'pids')).length > 0;
  if (plan.ports.length === 0 || isVagrantForwarding) return;
  if (readNotes(lab, name).ports && (await tellMaster(lab, name, ['check']))) return;
  await closeForwards(lab, name);
  await startMaster(lab, name, access, operation.signal);
  const ports: ForwardedPort[] = [];
  for (const port of plan.ports) {
    const host = await bind(lab, name, port);
    if (host !== port.host)
      operation.emit({ type: 'notice', message: `port ${port.host} is taken, so ${host} leads to ${port.guest}` });
    ports.push({ ...port, host });
  }
  updateNotes(lab, name, { ports });
}

export async function closeForwards(lab: EngineLab, name: string): Promise<void> {
  await tellMaster(lab, name, ['exit']);
  removeTree(socketPath(lab.runtimeDir, name, 'ports'));
}

async function startMaster(lab: EngineLab, name: string, access: SshAccess, signal: AbortSignal): Promise<void> {
  const path = (file: string): string => JSON.stringify(file.replaceAll('%', '%%'));
  const settings = [
    ...access.identityFiles.map((file) => `IdentityFile=${path(file)}`),
    ...Object.entries(access.options ?? {}).map(([key, value]) => `${key}=${value}`),
    `UserKnownHostsFile=${path(join(machineDirectory(lab, name), 'known_hosts'))}`,
    ...['StrictHostKeyChecking=accept-new', 'IdentitiesOnly=yes', 'BatchMode=yes', 'ConnectTimeout=60'],
    ...[
      'ControlMaster=yes',
      'ControlPersist=yes',
      'ServerAliveInterval=15',
      `Port=${access.port}`,
      `HostKeyAlias=${name}`,
    ],
  ];
  makePrivateDirectory(lab.runtimeDir);
  const options = settings.flatMap((setting) => ['-o', setting]);
  const args = [...controlArgs(lab, name), ...options, '-f', '-N', '-l', access.user, access.host];
  // A bridge takes some seconds to pass the traffic of a machine that has just come back from a snapshot.
  for (let attempt = 1; ; attempt++) {
    if ((await run('ssh', args, { signal, mayFail: attempt < LOGIN_ATTEMPTS })).exitCode === 0) return;
    await sleep(1000, undefined, { signal });
  }
}

async function bind(lab: EngineLab, name: string, port: ForwardedPort): Promise<number> {
  const target = `${textOf(port.options.guest_ip) ?? '127.0.0.1'}:${port.guest}`;
  // A port that only root may bind moves to where anyone may.
  const next = port.host < 1024 ? port.host + 10_000 : port.host + 1;
  const candidates = [port.host, ...Array.from({ length: port.autoCorrect ? MOVES : 0 }, (_, step) => next + step)];
  for (const host of candidates) {
    if (await tellMaster(lab, name, ['forward', '-L', `[${port.hostIp}]:${host}:${target}`])) return host;
  }
  throw new EphmanError(`port ${port.host} of ${port.hostIp} is not free`, { hint: 'Choose another host port.' });
}

async function tellMaster(lab: EngineLab, name: string, command: readonly string[]): Promise<boolean> {
  if (!existsSync(socketPath(lab.runtimeDir, name, 'ports'))) return false;
  return (await run('ssh', [...controlArgs(lab, name), '-O', ...command, name], { mayFail: true })).exitCode === 0;
}

function controlArgs(lab: EngineLab, name: string): string[] {
  return ['-F', 'none', '-S', socketPath(lab.runtimeDir, name, 'ports').replaceAll('%', '%%')];
}
