import { SourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';
import { CommanderError } from 'commander';
import { formatError } from '../system/error-text.ts';
import { EphmanError, errorCode } from '../system/errors.ts';
import { readIfPresent } from '../system/files.ts';
import { maskSecrets, registerSecret, replaceUrlPasswords } from '../system/mask.ts';
import { enableTracing } from '../system/programs.ts';
import { globalsOf } from './options.ts';
import { tell } from './print.ts';
import { createProgram, parseCommandLine } from './program.ts';

const BUNDLED_FRAME = /^( +at (?:async )?).*?(file:\/\/\S+\.mjs):(\d+):(\d+)\)?$/gm;

/** What the launcher calls: runs the process's command line, and sets its exit code. */
export async function main(argv: readonly string[]): Promise<void> {
  process.stdout.on('error', endOnClosedPipe);
  process.on('uncaughtException', (error) => process.exit(report(error, true)));
  await runCommandLine(argv);
}

export async function runCommandLine(argv: readonly string[]): Promise<void> {
  for (const word of argv) replaceUrlPasswords(word, hideEverywhere);
  const program = createProgram();
  const isDebugging = (): boolean => Boolean(globalsOf(program).debug);
  program.hook('preAction', () => {
    if (isDebugging()) enableTracing();
  });
  try {
    await parseCommandLine(program, argv);
  } catch (error) {
    process.exitCode = report(error, isDebugging());
  }
}

// A URL that is taken for a path loses its `//`, and with it the look of a URL.
function hideEverywhere(password: string): string {
  registerSecret(`${password}@`);
  return password;
}

function report(error: unknown, showsStack: boolean): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isInterrupted = error instanceof Error && error.name === 'AbortError';
  tell(isInterrupted ? 'Interrupted. Run the command again to go on.' : formatError(error));
  if (showsStack && error instanceof Error) tell(maskSecrets(sourceStack(error)));
  if (isInterrupted) return 130;
  return error instanceof EphmanError ? error.exitCode : 1;
}

// `ephman plan | head` closes the pipe early, which is no failure.
function endOnClosedPipe(error: Error): void {
  if (errorCode(error) !== 'EPIPE') throw error;
  process.exit();
}

/**
 * An error's stack with the source files in place of the bundle. Node's own support for source maps reads each one as
 * its module loads, which would slow every start.
 */
function sourceStack({ stack = '' }: Error): string {
  const maps = new Map<string, SourceMap | undefined>();
  return stack.replace(BUNDLED_FRAME, (frame, lead: string, url: string, line: string, column: string) => {
    if (!maps.has(url)) maps.set(url, readSourceMap(url));
    const entry = maps.get(url)?.findEntry(Number(line) - 1, Number(column) - 1);
    if (!entry || !('originalSource' in entry)) return frame;
    const file = fileURLToPath(new URL(entry.originalSource, url));
    return `${lead}${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
}

function readSourceMap(moduleUrl: string): SourceMap | undefined {
  const text = readIfPresent(fileURLToPath(`${moduleUrl}.map`));
  return text === undefined ? undefined : new SourceMap(JSON.parse(text));
}
