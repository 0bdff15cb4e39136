import { spawn } from 'node:child_process';
import { EphmanError, errorCode } from '../../system/errors.ts';
import { missingProgram, trace } from '../../system/programs.ts';

export type QueryOptions = {
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  readonly input?: string;
  readonly hint?: string;
};

/**
 * Runs a hypervisor's own command and resolves to its output. It exists beside `run` for two reasons. `run` loads execa,
 * which adds a third to the processor time of a command as short as `status`. And this gives the command no terminal,
 * so that a password prompt fails where it would freeze the screen.
 */
export function query(file: string, args: readonly string[], options: QueryOptions = {}): Promise<string> {
  const { timeout, signal, input, hint } = options;
  signal?.throwIfAborted();
  trace({ file, args });
  const child = spawn(file, args, { detached: true, env: { ...process.env, LC_ALL: 'C' } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const limits = [signal, timeout === undefined ? undefined : AbortSignal.timeout(timeout)];
  return new Promise<string>((resolve, reject) => {
    const giveUp = (): void => {
      // The whole group, since virsh may be waiting on an ssh of its own.
      if (child.pid && child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
      reject(
        signal?.aborted
          ? signal.reason
          : new EphmanError(`${file} got no answer in time (EPHMAN_HYPERVISOR_TIMEOUT gives it more seconds)`, {
              hint,
            }),
      );
    };
    for (const limit of limits) limit?.addEventListener('abort', giveUp);
    child.once('error', (error) => reject(errorCode(error) === 'ENOENT' ? missingProgram(file) : error));
    child.once('close', (code) => {
      for (const limit of limits) limit?.removeEventListener('abort', giveUp);
      if (code === 0) resolve(output.stdout);
      else reject(new EphmanError(`${file}: ${complaint(output.stderr)}`, { hint }));
    });
  });
}

/** A `timeout` of so many seconds, unless the user has asked for another. */
export function patience(seconds: number): number {
  const asked = Number(process.env.EPHMAN_HYPERVISOR_TIMEOUT);
  return Math.ceil((asked > 0 && asked < 86_400 ? asked : seconds) * 1000);
}

function complaint(stderr: string): string {
  const lines = stderr.split('\n').map((line) => line.replace(/^(VBoxManage: )?error: /, '').trim());
  return lines.filter(Boolean).slice(0, 3).join('; ') || 'failed';
}
