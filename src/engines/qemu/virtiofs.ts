import { spawn } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { resolveUserPath } from '../../system/directories.ts';
import { removeTree } from '../../system/files.ts';
import { identifyProcess, isAlive, type ProcessIdentity, waitUntil } from '../../system/processes.ts';
import { findProgram, type Program, trace } from '../../system/programs.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import type { ShareTransports } from './arguments.ts';
import type { MachineFiles, Share } from './files.ts';
import { hasDevice } from './host.ts';

type HelpersFile = { readonly format: 1; readonly processes: readonly ProcessIdentity[] };

// The daemon that QEMU carried up to 7.2. It runs only as root.
const OLDER_DAEMON = '/usr/lib/qemu/virtiofsd';

/** Starts what this host needs to serve the shares, and says how QEMU is to offer them. */
export async function serveShares(
  lab: EngineLab,
  files: MachineFiles,
  shares: readonly Share[],
  qemu: string,
): Promise<ShareTransports> {
  if (shares.length === 0) return { virtiofs: false, ninep: false };
  for (const { host } of shares) mkdirSync(resolveUserPath(lab.projectDir, host), { recursive: true });
  return {
    virtiofs: (await hasDevice(qemu, 'vhost-user-fs-pci')) && (await startDaemons(lab, files, shares)),
    ninep: await hasDevice(qemu, 'virtio-9p-pci'),
  };
}

export function findVirtiofsd(): string | undefined {
  const places = ['/usr/libexec/virtiofsd', '/usr/lib/virtiofsd', ...(process.getuid?.() === 0 ? [OLDER_DAEMON] : [])];
  return findProgram('virtiofsd') ?? places.find(existsSync);
}

/** Says whether they all listen. Each ends by itself when QEMU does. */
async function startDaemons(lab: EngineLab, files: MachineFiles, shares: readonly Share[]): Promise<boolean> {
  const processes: ProcessIdentity[] = [];
  for (const { tag, host } of shares) {
    removeTree(files.socket(tag));
    const daemon = daemonFor(resolveUserPath(lab.projectDir, host), files.socket(tag));
    const identity = daemon && startDaemon(daemon);
    if (identity) processes.push(identity);
  }
  if (processes.length === 0) return false;
  writeStored<HelpersFile>(files.helpers, { format: 1, processes });
  const isListening = (): boolean => shares.every(({ tag }) => existsSync(files.socket(tag)));
  await waitUntil(() => isListening() || !processes.every(isAlive), 10_000);
  if (isListening()) return true;
  stopServingShares(files);
  return false;
}

export function stopServingShares(files: MachineFiles): void {
  for (const { pid } of readStored<HelpersFile>(files.helpers, 1)?.processes.filter(isAlive) ?? []) process.kill(pid);
  removeTree(files.helpers);
}

function startDaemon(program: Program): ProcessIdentity | undefined {
  trace(program);
  const child = spawn(program.file, program.args, { detached: true, stdio: 'ignore' }).on('error', () => {});
  child.unref();
  return child.pid === undefined ? undefined : identifyProcess(child.pid);
}

function daemonFor(directory: string, socket: string): Program | undefined {
  const file = findVirtiofsd();
  if (file === OLDER_DAEMON) {
    const source = `source=${directory.replace(/[\\,]/g, '\\$&')}`;
    return { file, args: [`--socket-path=${socket}`, '-o', source, '-o', 'sandbox=chroot'] };
  }
  const sandbox = process.getuid?.() === 0 ? 'chroot' : 'none';
  return file ? { file, args: ['--socket-path', socket, '--shared-dir', directory, '--sandbox', sandbox] } : undefined;
}
