import { CommanderError } from 'commander';
import { formatError } from '../system/error-text.ts';
import { EphmanError, errorCode } from '../system/errors.ts';
import { maskSecrets } from '../system/mask.ts';
import { enableTracing } from '../system/programs.ts';
import { tell } from './print.ts';
import { createProgram } from './program.ts';

/** Runs one command line and sets the exit code. */
export async function main(argv: readonly string[]): Promise<void> {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const isDialectFlag = (word: string): boolean => word.startsWith('--omv-');
  const words = argv.slice(0, end);
  const isDebugging = words.includes('--debug');
  if (isDebugging) enableTracing();
  process.stdout.on('error', endOnClosedPipe);
  try {
    const program = createProgram({ rest: argv.slice(end + 1), dialectFlags: words.filter(isDialectFlag) });
    await program.parseAsync(
      words.filter((word) => !isDialectFlag(word)),
      { from: 'user' },
    );
  } catch (error) {
    process.exitCode = report(error);
    if (isDebugging && error instanceof Error) tell(maskSecrets(error.stack ?? ''));
  }
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Error && error.name === 'AbortError') {
    tell('Interrupted. Run the command again to go on.');
    return 130;
  }
  tell(formatError(error));
  return error instanceof EphmanError ? error.exitCode : 1;
}

// `ephman plan | head` closes the pipe early, which is no failure.
function endOnClosedPipe(error: Error): void {
  if (errorCode(error) !== 'EPIPE') throw error;
  process.exit();
}
