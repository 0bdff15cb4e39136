import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { EphmanError } from './errors.ts';
import { maskSecrets } from './mask.ts';
import { shellJoin } from './shell-quote.ts';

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
