import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { EphmanError, errorCode } from './errors.ts';
import { missingProgram, type Program, trace } from './programs.ts';

export type RunOptions = Pick<Program, 'cwd' | 'env'> & {
  readonly input?: string | Uint8Array | Readable;
  readonly signal?: AbortSignal;
  readonly timeout?: number;
  /** Receives both streams as they come. The result then keeps only their last lines. */
  readonly onLine?: (line: string, stream: 'stdout' | 'stderr') => void;
  /** Where standard output goes, when it is not text. */
  readonly outputFile?: string;
  /** Resolve for any exit code. A missing program and an abort still throw. */
  readonly mayFail?: boolean;
  /** It may leave a child behind that holds its output open, and that is not to be waited for. */
  readonly mayLeaveChild?: boolean;
  /** The remedy to show if the program fails. */
  readonly hint?: string;
};

/** `exitCode` is -1 for a program that a signal or the timeout ended. */
export type RunResult = { readonly exitCode: number; readonly stdout: string; readonly stderr: string };

const KEPT_LINES = 20;
const DRAIN_TIME = 1000;

/** Runs a program to its end. */
export async function run(file: string, args: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  const { cwd, env, input, signal, timeout, onLine, outputFile, mayFail, hint } = options;
  // execa costs as much as half of Node's start-up, so only commands that run something load it.
  const { execa } = await import('execa');
  signal?.throwIfAborted();
  trace({ file, args });
  const kept = { stdout: [] as string[], stderr: [] as string[] };
  const follow = (stream: 'stdout' | 'stderr') =>
    // biome-ignore lint/correctness/useYield: execa's line transforms are generators; this one passes nothing on
    function* (line: unknown): Generator<string> {
      if (kept[stream].push(String(line)) > KEPT_LINES) kept[stream].shift();
      onLine?.(String(line), stream);
    };
  const subprocess = execa(file, args, {
    cwd,
    env,
    timeout,
    cancelSignal: signal,
    forceKillAfterDelay: 2000,
    reject: false,
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
    ...(onLine && { stdout: follow('stdout'), stderr: follow('stderr') }),
    ...(outputFile && { stdout: { file: outputFile }, buffer: { stdout: false } }),
  });
  if (options.mayLeaveChild) {
    const pipes = subprocess.stdio.slice(1);
    subprocess.once('exit', () => setTimeout(() => pipes.map((pipe) => pipe?.destroy()), DRAIN_TIME).unref());
  }
  const result = await subprocess;
  signal?.throwIfAborted();
  if (errorCode(result) === 'ENOENT' && (cwd === undefined || existsSync(cwd))) throw missingProgram(file);
  if (errorCode(result) === 'ENOSPC' || errorCode(result) === 'EDQUOT') throw result.cause;
  const text = (stream: 'stdout' | 'stderr'): string => (onLine ? kept[stream].join('\n') : `${result[stream] ?? ''}`);
  const outcome = { exitCode: result.exitCode ?? -1, stdout: text('stdout'), stderr: text('stderr') };
  if (outcome.exitCode === 0 || mayFail) return outcome;
  const reason = result.timedOut
    ? 'timed out'
    : `failed (${result.signal ?? result.code ?? `exit ${result.exitCode}`})`;
  throw new EphmanError(`${basename(file)} ${reason}`, { detail: lastLines(outcome.stderr || outcome.stdout), hint });
}

export function lastLines(text: string, count = KEPT_LINES): string {
  return text.trimEnd().split('\n').slice(-count).join('\n');
}
