import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** A process id with its start time, so that a reused id is never mistaken for the process that had it. */
export type ProcessIdentity = { readonly pid: number; readonly started: string };

/** Undefined if no such process runs. */
export function identifyProcess(pid: number): ProcessIdentity | undefined {
  try {
    const started = process.platform === 'linux' ? linuxStart(pid) : psStart(pid);
    return started ? { pid, started } : undefined;
  } catch {
    return undefined;
  }
}

export function isAlive(identity: ProcessIdentity | undefined): identity is ProcessIdentity {
  return identity !== undefined && identifyProcess(identity.pid)?.started === identity.started;
}

/** The fields of /proc/PID/stat from the third on; the second may hold spaces. */
export function procStat(pid: number): string[] {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

function linuxStart(pid: number): string | undefined {
  const fields = procStat(pid);
  if (fields[0] === 'Z') return undefined;
  return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()}/${fields[19]}`;
}

function psStart(pid: number): string {
  const env = { ...process.env, LC_ALL: 'C', TZ: 'UTC' };
  return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8', env }).trim();
}

/** A process's arguments, joined by spaces. Undefined if no such process runs. */
export function commandLineOf(pid: number): string | undefined {
  try {
    if (process.platform === 'linux') return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
    return execFileSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' });
  } catch {
    return undefined;
  }
}

/** Whether the condition came true before the time ran out. */
export async function waitUntil(isMet: () => boolean, milliseconds: number, signal?: AbortSignal): Promise<boolean> {
  const deadline = Date.now() + milliseconds;
  while (!isMet()) {
    if (Date.now() > deadline) return false;
    await sleep(25, undefined, { signal });
  }
  return true;
}

/** Like `Promise.all`, but a failure is thrown only once nothing is still at work. */
export async function allFinished<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
