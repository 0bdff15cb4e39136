import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { RunOptions, RunResult } from '../../system/run.ts';

const LINES_IN_ERROR = 5;
const REASONS: Readonly<Record<number, string>> = {
  [-1]: 'a signal ended it',
  255: 'exit status 255, or the connection was lost (a step restarts its guest with `reboot: true`)',
};

/** Runs a script with its output reported line by line, and fails if it does. */
export async function followScript(
  start: (options: Pick<RunOptions, 'signal' | 'mayFail' | 'onLine'>) => Promise<RunResult>,
  { emit, signal }: Operation,
  isSensitive: boolean,
): Promise<void> {
  const last: string[] = [];
  const onLine = (line: string): void => {
    if (isSensitive) return;
    if (last.push(line) > LINES_IN_ERROR) last.shift();
    emit({ type: 'output', line });
  };
  const { exitCode } = await start({ signal, mayFail: true, onLine });
  if (exitCode === 0) return;
  const reason = REASONS[exitCode] ?? `exit status ${exitCode}`;
  throw new EphmanError(reason, {
    detail: isSensitive ? '(its output is hidden: `sensitive` is set)' : last.join('\n'),
  });
}
