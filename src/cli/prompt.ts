import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import type { ParamQuestion } from '../project/types.ts';
import { UsageError } from '../system/errors.ts';

export function isInteractive(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

/** Asks before something that cannot be undone. Without a terminal it refuses, naming the flag that says yes. */
export async function confirm(question: string, flag: string): Promise<boolean> {
  if (!isInteractive()) {
    throw new UsageError(`there is no terminal to ask on: ${question}`, { hint: `Pass ${flag} to go ahead.` });
  }
  return /^y(es)?$/i.test((await readLine(`${question} [y/N] `, false)).trim());
}

/** Like `confirm`, but a no is said back and makes the command fail, so that `a && b` stops there. */
export async function confirmOrDecline(question: string, flag: string): Promise<boolean> {
  if (await confirm(question, flag)) return true;
  process.stderr.write('Nothing was changed.\n');
  process.exitCode = 1;
  return false;
}

/** The `ask` of `LoadOptions`, where there is a terminal. */
export function paramAsker(): ((question: ParamQuestion) => Promise<string>) | undefined {
  if (!isInteractive()) return undefined;
  return ({ prompt, secret, choices }) => readLine(`${prompt}${choices ? ` (${choices.join(', ')})` : ''}: `, secret);
}

async function readLine(prompt: string, isHidden: boolean): Promise<string> {
  const output = isHidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  const closed = new AbortController();
  terminal.once('SIGINT', () => closed.abort()).once('close', () => closed.abort());
  if (isHidden) process.stderr.write(prompt);
  try {
    return await terminal.question(prompt, { signal: closed.signal });
  } finally {
    terminal.close();
    if (isHidden) process.stderr.write('\n');
  }
}
