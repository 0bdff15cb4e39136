import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { formatError } from '../../system/error-text.ts';
import { unlessMissing } from '../../system/files.ts';
import { configLines, logLine } from '../panes/details.ts';
import type { Services } from '../services.ts';
import type { Store } from '../store.ts';
import { type Line, linesOf, span } from '../text/line.ts';
import { isLog, logFileOf, type ScreenState, selectedLab, selectedStatus, subjectOf } from './state.ts';

const MOST_BYTES = 512 * 1024;
const MOST_LINES = 2000;
const MOST_CHARACTERS = 2000;

type Reading = { readonly lines: readonly Line[]; readonly files?: readonly string[] };

/** The function reads the files behind the current tab, if they have changed since it last did. */
export function createDetailsLoader(store: Store<ScreenState>, services: Services): () => Promise<void> {
  let files: readonly string[] = [];
  let stamp = '';
  return async () => {
    const state = store.get();
    const subject = subjectOf(state);
    // A log holds still while it is scrolled back, or the cap would pull the lines from under the reader.
    if (isLog(state.tab) && state.scroll !== undefined && state.loaded?.subject === subject) return;
    const stampNow = (): string => [subject, selectedStatus(state)?.problem, ...files.map(stampOf)].join('\0');
    if (isLog(state.tab)) files = [logFileOf(state) ?? ''];
    if (stamp === stampNow()) return;
    stamp = stampNow();
    const reading = await read(state, services).catch(
      (error): Reading => ({ lines: linesOf(formatError(error), 'red') }),
    );
    if (subject !== subjectOf(store.get())) return;
    if (reading.files) {
      files = reading.files;
      stamp = stampNow();
    }
    store.set({ loaded: { subject, lines: reading.lines } });
  };
}

async function read(state: ScreenState, services: Services): Promise<Reading> {
  const location = selectedLab(state)?.location;
  if (state.tab === 'config' && location) {
    const { texts, files } = await services.readConfig(location);
    return { lines: configLines(texts, location.dir), files };
  }
  const file = logFileOf(state);
  const texts = (file && unlessMissing(() => readEnd(file))) || [];
  return { lines: texts.map((text) => (state.tab === 'log' ? logLine(text) : [span(text)])) };
}

function readEnd(path: string): string[] {
  const descriptor = openSync(path, 'r');
  try {
    const start = Math.max(0, fstatSync(descriptor).size - MOST_BYTES);
    const buffer = Buffer.allocUnsafe(MOST_BYTES);
    const text = buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, MOST_BYTES, start));
    const lines = text === '' ? [] : text.trimEnd().split('\n');
    const whole = start > 0 && lines.length > 1 ? lines.slice(1) : lines;
    return whole.slice(-MOST_LINES).map((line) => line.slice(0, MOST_CHARACTERS));
  } finally {
    closeSync(descriptor);
  }
}

function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}
