import { closeSync, fstatSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { plainText } from './events.ts';
import { unlessMissing } from './files.ts';
import { MB } from './units.ts';

export const LOG_LIMIT = 2 * MB;

/** The bytes of a file from `start` on; a negative start counts from its end. */
export function readFrom(path: string, start: number): Buffer {
  const descriptor = unlessMissing(() => openSync(path, 'r'));
  if (descriptor === undefined) return Buffer.alloc(0);
  try {
    const { size } = fstatSync(descriptor);
    const position = start < 0 ? Math.max(0, size + start) : Math.min(start, size);
    const buffer = Buffer.alloc(size - position);
    return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, position));
  } finally {
    closeSync(descriptor);
  }
}

/** The end of a console's log, as plain text. */
export function lastLogLines(path: string): string {
  return readFrom(path, -8192).toString().split('\n').map(plainText).filter(Boolean).slice(-15).join('\n');
}

export function fileSize(path: string): number {
  return unlessMissing(() => statSync(path).size) ?? 0;
}

/** Drops the older half of a log that has outgrown the limit. In place, so that whoever appends to it goes on. */
export function capLog(path: string): void {
  if (fileSize(path) <= LOG_LIMIT) return;
  const tail = readFrom(path, -LOG_LIMIT / 2);
  writeFileSync(path, tail.subarray(tail.indexOf('\n') + 1));
}
