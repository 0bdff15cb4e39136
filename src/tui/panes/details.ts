import { isLog, subjectOf } from '../screen/details-loader.ts';
import { keyOf, matches, selectedMachine, selectedStatus } from '../screen/selection.ts';
import { type ScreenState, TABS } from '../screen/state.ts';
import { highlight, type Line, span, textOf, wrap } from '../text/line.ts';
import { clamp } from '../text/viewport.ts';
import { innerSize, type Pane, type Rect } from './frame.ts';
import { isAbout } from './log.ts';
import { networkLines } from './network.ts';
import { snapshotTable } from './snapshots.ts';
import { focusable, messageLine } from './titles.ts';

// Lines keep their identity until their file is read again, so most frames wrap nothing.
const wrapped = new WeakMap<Line, { readonly width: number; readonly rows: readonly Line[] }>();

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
