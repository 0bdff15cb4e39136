import { constants } from 'node:os';

export type Size = { readonly columns: number; readonly rows: number };

export type Terminal = {
  readonly size: () => Size;
  /** Switches to the alternate screen. From here until `leave`, every way out of the process restores the terminal. */
  readonly enter: () => void;
  readonly leave: () => void;
  /** Draws the rows that differ from the last frame. */
  readonly paint: (frame: string) => void;
  /** Draws the last frame again in full. */
  readonly repaint: () => void;
};

// The alternate screen, no cursor, marks around pastes, and no wrapping: a character that the terminal finds wider
// than we do then spoils one row and not all below it.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?2004h\x1b[?7l';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?2004l\x1b[?25h\x1b[?1049l';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it matches the escape codes for colours
const COLOUR = /\x1b\[[39]\dm/g;

export function createTerminal({ stdin, stdout, env } = process): Terminal {
  let painted: readonly string[] | undefined;
  const size = (): Size => ({ columns: stdout.columns || 80, rows: stdout.rows || 24 });
  const exitOn = (signal: NodeJS.Signals): void => process.exit(128 + constants.signals[signal]);
  const draw = (rows: readonly string[], before: readonly string[]): void => {
    const changes = Array.from({ length: size().rows }, (_, index) =>
      (rows[index] ?? '') === before[index] ? '' : `\x1b[${index + 1}H\x1b[2K${rows[index] ?? ''}`,
    ).join('');
    // A terminal that knows synchronised output shows the frame at once; others ignore the marks.
    if (changes) stdout.write(`\x1b[?2026h${changes}\x1b[?2026l`);
    painted = Array.from({ length: Math.max(size().rows, rows.length) }, (_, index) => rows[index] ?? '');
  };
  const leave = (): void => {
    if (!painted) return;
    painted = undefined;
    for (const signal of SIGNALS) process.off(signal, exitOn);
    process.off('exit', leave).off('uncaughtExceptionMonitor', leave);
    stdout.write(LEAVE);
    // After a hang-up there is no terminal to restore, and that is no error.
    stdin.once('error', ignore).setRawMode(false).off('error', ignore);
  };
  return {
    size,
    leave,
    enter: () => {
      painted = [];
      for (const signal of SIGNALS) process.on(signal, exitOn);
      // The monitor comes before any handler prints the error, which would go with the alternate screen.
      process.on('exit', leave).on('uncaughtExceptionMonitor', leave);
      stdin.setRawMode(true);
      stdout.write(ENTER);
    },
    paint: (frame) => painted && draw((env.NO_COLOR ? frame.replace(COLOUR, '') : frame).split('\n'), painted),
    repaint: () => painted && draw(painted, []),
  };
}

function ignore(): void {}
