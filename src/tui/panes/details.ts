import { relative } from 'node:path';
import type { SnapshotInfo } from '../../lab/types.ts';
import {
  isLog,
  keyOf,
  matches,
  type ScreenState,
  selectedMachine,
  selectedStatus,
  subjectOf,
  TABS,
} from '../screen/state.ts';
import { highlight, type Line, shortPath, span, textOf, wrap } from '../text/line.ts';
import { alignColumns, clamp } from '../text/lists.ts';
import { focusable, innerSize, messageLine, type Pane, type Rect } from './frame.ts';
import { networkLines } from './network.ts';

// Lines keep their identity until their file is read again, so most frames wrap nothing.
const wrapped = new WeakMap<Line, { readonly width: number; readonly rows: readonly Line[] }>();
const TIME_LENGTH = 'HH:MM:SS '.length;

export function detailsPane(state: ScreenState, rect: Rect): Pane {
  const { width, height } = innerSize(rect);
  const rows = detailRows(state, width);
  const first = firstDetailRow(state, rows.length, height);
  const filter = state.filters.details;
  const shown = rows.slice(first, first + height).map((row) => (filter ? highlight(row, filter) : row));
  const tabs = TABS.flatMap((tab, index) => [
    span(index > 0 ? '  ' : ''),
    tab === state.tab ? span(`[${index + 1} ${tab}]`, 'cyan', 'bold') : span(`${index + 1} ${tab}`, 'dim'),
  ]);
  const isPaused = isLog(state.tab) && state.scroll !== undefined;
  const range = rows.length > height ? `${first + 1}-${first + shown.length} of ${rows.length}` : '';
  return {
    rect,
    ...focusable(state, 'details', tabs),
    note: [span(scopeOf(state), 'dim')],
    caption: messageLine(state),
    position: [span(isPaused ? `paused, ${keyOf(state, 'last')} follows · ` : '', 'yellow'), span(range, 'dim')],
    lines: rows.length > 0 ? shown : wrap([span(emptyText(state), 'dim')], width),
  };
}

/** Every row of the current tab, after the search. */
export function detailRows(state: ScreenState, width: number): readonly Line[] {
  const filter = state.filters.details;
  const lines = tabLines(state, width);
  return (filter ? lines.filter((line) => matches(textOf(line), filter)) : lines).flatMap((line) => {
    const known = wrapped.get(line);
    const rows = known?.width === width ? known.rows : wrap(line, width);
    wrapped.set(line, { width, rows });
    return rows;
  });
}

export function firstDetailRow({ scroll, tab }: ScreenState, count: number, height: number): number {
  return clamp(scroll ?? (isLog(tab) ? count : 0), 0, count - height);
}

function tabLines(state: ScreenState, width: number): readonly Line[] {
  const { machines = [], snapshots = [] } = selectedStatus(state) ?? {};
  if (state.tab === 'network') return networkLines(machines, width);
  if (state.tab === 'snapshots') {
    const { heading, rows } = snapshotTable(snapshots, width);
    return rows.length > 0 ? [heading, ...rows] : [];
  }
  const lines = state.loaded?.subject === subjectOf(state) ? state.loaded.lines : [];
  const machine = selectedMachine(state);
  return state.tab === 'log' && state.isOneMachine && machine
    ? lines.filter((line) => isAbout(line, machine.name))
    : lines;
}

function scopeOf(state: ScreenState): string {
  const name = selectedMachine(state)?.name ?? '';
  if (state.tab === 'log') return state.isOneMachine ? `${name} only` : 'all machines';
  return state.tab === 'console' ? name : '';
}

function emptyText(state: ScreenState): string {
  const status = selectedStatus(state);
  if (state.filters.details) return 'No line matches.';
  if (!status) return '';
  switch (state.tab) {
    case 'log':
      if (status.operationLog || state.jobs.size > 0 || status.problem) return 'Nothing has been logged yet.';
      return `This lab has no machines yet. Press ${keyOf(state, 'upAll')} to bring them all up.`;
    case 'console':
      return 'The serial console has no output yet.';
    case 'config':
      return 'Reading…';
    case 'network':
      return 'No machine has a private address or a forwarded port.';
    case 'snapshots':
      return `There is no snapshot. ${keyOf(state, 'saveSnapshot')} takes one of the whole lab.`;
  }
}

/** Each file under its name, with line numbers, which is how errors point at it. */
export function configLines(texts: ReadonlyMap<string, string>, projectDir: string): Line[] {
  return [...texts].flatMap(([file, text], index): Line[] => {
    const near = relative(projectDir, file);
    const rows = text.trimEnd().split(/\r\n?|\n/);
    const numbered = rows.map((row, at) => [
      span(`${String(at + 1).padStart(String(rows.length).length)}  `, 'dim'),
      ...colourKey(row),
    ]);
    return [...(index > 0 ? [[]] : []), [span(near.startsWith('..') ? shortPath(file) : near, 'bold')], ...numbered];
  });
}

function colourKey(row: string): Line {
  if (/^\s*#/.test(row)) return [span(row, 'dim')];
  const [key = ''] = /^[\s-]*[\w."'-]+(?=:(\s|$)| *=)|^\[.*\]$/.exec(row) ?? [];
  return [span(key, 'cyan'), span(row.slice(key.length))];
}

/** A line of the operation log, which reads `HH:MM:SS machine: text`. */
export function logLine(text: string): Line {
  if (!/^\d\d:\d\d:\d\d /.test(text)) return [span(text)];
  const rest = text.slice(TIME_LENGTH);
  const isBad = /^(\S+: )?(failed|error|fatal):/.test(rest);
  return [
    span(text.slice(0, TIME_LENGTH), 'dim'),
    span(rest, isBad ? 'red' : /^(\S+: )?warning:/.test(rest) && 'yellow'),
  ];
}

/** Ansible's output is about the whole lab, and names a machine in brackets. */
function isAbout(line: Line, machine: string): boolean {
  const text = textOf(line);
  return text.startsWith(`${machine}: `, TIME_LENGTH) || text.includes(`: [${machine}]`);
}

export function snapshotTable(snapshots: readonly SnapshotInfo[], width: number): ReturnType<typeof alignColumns> {
  return alignColumns(
    [
      { heading: 'NAME', cells: snapshots.map(({ name }) => [span(name)]), least: 20 },
      { heading: 'SAVED', cells: snapshots.map(({ savedAt }) => [span(localTime(savedAt))]) },
      { heading: 'MACHINES', cells: snapshots.map(({ machines }) => [span(machines.join(', '))]), least: 8 },
    ],
    width,
  );
}

function localTime(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}
