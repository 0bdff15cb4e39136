import { existsSync, statSync } from 'node:fs';
import type { Renewal, SshAccess } from '../../guest/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { removeTree } from '../../system/files.ts';
import { procStat } from '../../system/processes.ts';
import { readStored } from '../../system/stored.ts';
import type { MachineReport } from '../engine.ts';
import {
  type MachineFiles,
  type RenewalFile,
  ROOT_DISK,
  type RunFile,
  readRun,
  SUSPEND_TAG,
  USER_MAC,
} from './files.ts';
import { qemuPid } from './process.ts';

const TICKS_PER_SECOND = 100;

export function inspectMachine(files: MachineFiles): MachineReport {
  const pid = qemuPid(files.pid);
  if (pid === undefined) {
    if (!existsSync(files.file(ROOT_DISK))) return { state: 'not_created' };
    return { state: existsSync(files.saved(SUSPEND_TAG)) ? 'suspended' : 'stopped' };
  }
  const run = readRun(files);
  if (run?.pid !== pid || existsSync(files.paused)) return { state: 'suspended' };
  return { state: 'running', ports: run.ports.map(({ wanted: _wanted, ...port }) => port), ...usage(files, pid) };
}

/** The record of the start that is running now, if one is. */
export function currentRun(files: MachineFiles): RunFile | undefined {
  const run = readRun(files);
  return run && run.pid === qemuPid(files.pid) ? run : undefined;
}

export function requireRun(files: MachineFiles): RunFile {
  const run = currentRun(files);
  if (run) return run;
  throw new EphmanError(`${files.name} is not running`, { hint: `Start it with \`ephman up ${files.name}\`.` });
}

export function accessTo(files: MachineFiles): SshAccess {
  const { sshPort, identityFiles, user = 'vagrant' } = requireRun(files);
  const awaitNetwork = async (signal: AbortSignal): Promise<void> =>
    (await import('./watch.ts')).awaitNetwork(files, signal);
  return {
    host: '127.0.0.1',
    port: sshPort,
    user,
    identityFiles: [...[files.copyKey].filter(existsSync), ...identityFiles],
    awaitNetwork,
    isListening: existsSync(files.renewal),
  };
}

/** What the guest set-up needs to give a machine its own identity, if it still has a copy's. */
export function pendingRenewal(files: MachineFiles): Renewal | undefined {
  const renewal = readStored<RenewalFile>(files.renewal, 1);
  if (!renewal) return undefined;
  const keys = [files.copyKey, files.renewedHostKey];
  return {
    ...renewal,
    hostKeyFile: files.renewedHostKey,
    knownHosts: files.knownHosts,
    copyKeyFile: files.copyKey,
    macs: [USER_MAC, ...requireRun(files).hardware.nics.map(({ mac }) => mac)],
    finish: () => [files.renewal, ...keys, ...keys.map((key) => `${key}.pub`)].forEach(removeTree),
  };
}

function usage(files: MachineFiles, pid: number): Pick<MachineReport, 'startedAt' | 'cpuSeconds'> {
  try {
    const startedAt = Math.round(statSync(files.pid).mtimeMs);
    if (process.platform !== 'linux') return { startedAt };
    const fields = procStat(pid);
    return { startedAt, cpuSeconds: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND };
  } catch {
    // It has just ended; the next reading will say so.
    return {};
  }
}
