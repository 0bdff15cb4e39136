import { setTimeout as sleep } from 'node:timers/promises';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError } from '../system/errors.ts';
import { plainText } from '../system/events.ts';
import { fileSize, LOG_LIMIT, readFrom } from '../system/log-file.ts';
import { requireLab } from './find.ts';
import type { Selection } from './types.ts';

export type LogRequest = Selection & {
  /** The serial consoles instead of the operation log. */
  readonly console?: boolean;
  /** Go on until the signal aborts. */
  readonly follow?: boolean;
};

const POLL_INTERVAL = 250;

export async function readLogs(
  location: ProjectLocation,
  request: LogRequest,
  signal: AbortSignal,
  onLine: (line: string) => void,
): Promise<void> {
  const { lab, machines } = await requireLab(location, request);
  const isAll = machines.length === (await requireLab(location)).machines.length;
  const isWanted = (line: string): boolean =>
    isAll || machines.some(({ name }) => line.startsWith(`${name}: `, 'HH:MM:SS '.length));
  const readers = request.console
    ? machines.map((machine) => {
        const path = lab.engine.access.consoleLog?.(lab, machine);
        if (path) return lineReader(path, (line) => onLine(machines.length > 1 ? `${machine.name}: ${line}` : line));
        throw new EphmanError(`no console log is kept for ${machine.name}`, {
          hint: `Attach with \`ephman console ${machine.name}\`.`,
        });
      })
    : [lineReader(lab.operationLog, (line) => isWanted(line) && onLine(line))];
  for (;;) {
    for (const read of readers) read(!request.follow);
    if (!request.follow) return;
    await sleep(POLL_INTERVAL, undefined, { signal });
  }
}

/** Each call hands over the lines that have been finished since the last; the final one, an unfinished line too. */
function lineReader(path: string, onLine: (line: string) => void): (isFinal: boolean) => void {
  let position = Math.max(0, fileSize(path) - LOG_LIMIT);
  return (isFinal) => {
    // The log shrinks when it is capped.
    position = Math.min(position, fileSize(path));
    const bytes = readFrom(path, position);
    const whole = isFinal ? bytes : bytes.subarray(0, bytes.lastIndexOf('\n') + 1);
    position += whole.length;
    if (whole.length > 0) for (const line of whole.toString().replace(/\n$/, '').split('\n')) onLine(plainText(line));
  };
}
