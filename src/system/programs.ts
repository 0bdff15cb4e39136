import { spawn } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { constants as os } from 'node:os';
import { delimiter, join } from 'node:path';
import { EphmanError, errorCode } from './errors.ts';
import { maskSecrets } from './mask.ts';

/** A program and its arguments, never a shell string. `env` is added to this process's environment. */
export type Program = {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
};

let isTracing = false;

/** Makes `trace` print each program that is started. */
export function enableTracing(): void {
  isTracing = true;
}

export function trace({ file, args }: Program): void {
  if (isTracing) process.stderr.write(`+ ${maskSecrets(shellJoin([file, ...args]))}\n`);
}

/** Looks in PATH, then in the sbin directories that Debian leaves out of a user's PATH. */
export function findProgram(name: string): string | undefined {
  const directories = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'].filter(Boolean);
  return directories.map((directory) => join(directory, name)).find(isExecutable);
}

export function missingProgram(name: string): EphmanError {
  return new EphmanError(`${name} is not installed`, { hint: 'Run `ephman doctor` to see how to install it.' });
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Gives the terminal to a program and resolves to its exit code. Ctrl-C is the program's to handle. */
export function runAttached(program: Program): Promise<number> {
  const { file, args, cwd, env } = program;
  trace(program);
  const child = spawn(file, args, { cwd, env: { ...process.env, ...env }, stdio: 'inherit' });
  const ignore = (): void => {};
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  process.on('SIGINT', ignore).on('SIGTERM', passOn);
  return new Promise<number>((resolve, reject) => {
    child.once('error', (error) => reject(errorCode(error) === 'ENOENT' ? missingProgram(file) : error));
    child.once('exit', (code, signal) => resolve(code ?? 128 + (signal ? os.signals[signal] : 0)));
  }).finally(() => process.off('SIGINT', ignore).off('SIGTERM', passOn));
}

/** Makes any text one word for a POSIX shell. */
export function shellQuote(text: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

export function shellJoin(words: readonly string[]): string {
  return words.map(shellQuote).join(' ');
}
