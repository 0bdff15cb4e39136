import { spawn } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { resolveUserPath } from '../../system/directories.ts';
import { removeTree } from '../../system/files.ts';
import { identifyProcess, isAlive, type ProcessIdentity } from '../../system/process-identity.ts';
import { findProgram, type Program, trace } from '../../system/programs.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { waitUntil } from '../../system/wait.ts';
import type { EngineLab } from '../engine.ts';
import type { MachineFiles } from './files.ts';
import type { Share } from './hardware.ts';

type HelpersFile = { readonly format: 1; readonly processes: readonly ProcessIdentity[] };

/** Starts a virtiofsd for each share, and says whether they all listen. Each ends by itself when QEMU does. */
export async function serveShares(lab: EngineLab, files: MachineFiles, shares: readonly Share[]): Promise<boolean> {
  const processes: ProcessIdentity[] = [];
  for (const { tag, host } of shares) {
    const directory = resolveUserPath(lab.projectDir, host);
    mkdirSync(directory, { recursive: true });
    removeTree(files.socket(tag));
    const daemon = daemonFor(directory, files.socket(tag));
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
  const isRoot = process.getuid?.() === 0;
  const file =
    findProgram('virtiofsd') ?? ['/usr/libexec/virtiofsd', '/usr/lib/virtiofsd'].find((path) => existsSync(path));
  if (file) {
    return {
      file,
      args: ['--socket-path', socket, '--shared-dir', directory, '--sandbox', isRoot ? 'chroot' : 'none'],
    };
  }
  // The older daemon, which QEMU carried up to 7.2, runs only as root.
  const older = '/usr/lib/qemu/virtiofsd';
  if (!isRoot || !existsSync(older)) return undefined;
  const source = `source=${directory.replace(/[\\,]/g, '\\$&')}`;
  return { file: older, args: [`--socket-path=${socket}`, '-o', source, '-o', 'sandbox=chroot'] };
}
