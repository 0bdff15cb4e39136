import { dirname, join } from 'node:path';
import { EphmanError } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { shellQuote } from '../system/programs.ts';
import { lastLines, type RunOptions, type RunResult, run } from '../system/run.ts';
import type { SshHost } from './ssh-config.ts';
import type { Guest, GuestRunOptions } from './types.ts';

export type SshTarget = Pick<Guest, 'name' | 'sshConfig'> & Pick<SshHost, 'controlPath'>;

/** ssh's own exit code, when it could not connect or lost the connection. */
const SSH_FAILED = 255;

/**
 * For asking whether a shared connection still leads anywhere. One whose relay has failed stays open, and silent, for
 * minutes; it also holds on to the output of whoever asks.
 */
export const BRIEFLY: RunOptions = { timeout: 10_000, mayLeaveChild: true, mayFail: true };

/** Arguments for an ssh that must never ask anything. */
export function batchArguments({ name, sshConfig }: SshTarget, command: string): string[] {
  return ['-F', sshConfig, '-o', 'BatchMode=yes', '-T', '--', name, command];
}

/** Runs a short script that may read `input`. The script is visible in the guest's process list. */
export function runCommand(
  target: SshTarget,
  script: string,
  options: RunOptions & Pick<GuestRunOptions, 'asRoot'> = {},
): Promise<RunResult> {
  return runSsh(target, `${shell(options)} -c ${shellQuote(script)}`, options);
}

/** Runs a script that travels, with its environment, over standard input. */
export function runScript(target: SshTarget, script: string, options: GuestRunOptions = {}): Promise<RunResult> {
  const { env = {}, ...rest } = options;
  const exports = Object.entries(env).map(([name, value]) => `export ${shellQuote(`${name}=${value}`)}\n`);
  // The braces make the shell read it all before any command can consume the rest.
  const input = `{\nPATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin\n${exports.join('')}${script}\n} </dev/null\n`;
  return runSsh(target, `${shell(options)} -s`, { ...rest, input });
}

/** Ends the shared connections, which are of no use once the machine has stopped or gone back in time. */
export async function disconnect({ name, controlPath }: SshTarget): Promise<void> {
  const dir = dirname(controlPath);
  const sockets = listDirectory(dir)
    .map((file) => join(dir, file))
    .filter((path) => path.startsWith(controlPath));
  for (const socket of sockets) {
    await run('ssh', ['-F', 'none', '-S', socket, '-O', 'exit', '--', name], { mayFail: true, timeout: 5000 });
  }
}

/** Retires the shared connection, which still has the user's old groups and environment. Sessions on it go on. */
export async function logInAfresh(
  { name, sshConfig }: Pick<Guest, 'name' | 'sshConfig'>,
  signal: AbortSignal,
): Promise<void> {
  await run('ssh', ['-F', sshConfig, '-O', 'stop', '--', name], { signal, mayFail: true });
}

async function runSsh(target: SshTarget, command: string, options: RunOptions): Promise<RunResult> {
  const result = await run('ssh', batchArguments(target, command), { ...options, mayFail: true });
  if (result.exitCode === 0 || options.mayFail) return result;
  const detail = lastLines(result.stderr || result.stdout);
  if (result.exitCode === SSH_FAILED || result.exitCode === -1) {
    const hint = `See what it is doing with \`ephman logs --console ${target.name}\`.`;
    throw new EphmanError(`ssh to ${target.name} failed`, { detail, hint });
  }
  throw new EphmanError(`a command in ${target.name} failed (exit ${result.exitCode})`, { detail, hint: options.hint });
}

function shell({ asRoot }: Pick<GuestRunOptions, 'asRoot'>): string {
  return asRoot ? 'sudo -n -H sh' : 'sh';
}
