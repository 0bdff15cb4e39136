import type { MachineStatus } from '../../lab/types.ts';
import { formatBytes, formatDuration, MB } from '../../system/units.ts';
import { selectedLab, selectedMachine, selectedStatus, shownMachines } from '../screen/selection.ts';
import type { Job, ScreenState } from '../screen/state.ts';
import { alignColumns, type Column } from '../text/columns.ts';
import { type Line, span, widthOf } from '../text/line.ts';
import { listRow } from '../text/rows.ts';
import { around } from '../text/viewport.ts';
import { innerSize, type Pane, positionLine, type Rect } from './frame.ts';
import { activityLine, noteCell, portsText, stateSpan, uptimeText } from './machine-cells.ts';
import { cursorOf, focusable } from './titles.ts';

const ACTIVITY_WIDTH = 42;

export function machinesPane(state: ScreenState, rect: Rect): Pane {
  const { width, height } = innerSize(rect);
  const lab = selectedLab(state);
  const job = state.jobs.get(lab?.key ?? '');
  const all = shownMachines(state);
  const selected = selectedMachine(state);
  const cursor = selected ? all.indexOf(selected) : 0;
  const labActivity = job?.activities.get(undefined);
  const marks = state.marked.length > 0 ? [span(`${state.marked.length} marked`, 'yellow')] : [];
  return {
    rect,
    ...focusable(state, 'machines', [span('Machines', 'bold'), span(lab ? ` of ${lab.label}` : '')]),
    note: labNote(state, job),
    caption: labActivity ? activityLine(labActivity, state.now, width - 2) : marks,
    position: positionLine(cursor, all.length, height - 1),
    lines:
      all.length > 0 ? table(state, around(all, cursor, height - 1), width, job) : [[span(emptyText(state), 'dim')]],
  };
}

function table(state: ScreenState, machines: readonly MachineStatus[], width: number, job: Job | undefined): Line[] {
  const selected = selectedMachine(state);
  const nameCell = ({ name }: MachineStatus): Line =>
    state.marked.includes(name) ? [span(`✓ ${name}`, 'yellow', 'bold')] : [span(name)];
  const start = alignColumns(
    [
      { heading: 'NAME', cells: machines.map(nameCell), least: 8 },
      { heading: 'STATE', cells: machines.map((machine) => [stateSpan(machine)]) },
    ],
    Math.floor(width / 2),
  );
  const room = width - widthOf(start.heading) - 4;
  const facts = alignColumns(factColumns(state, machines), room);
  const spare = room - widthOf(facts.heading) - 2;
  const gap = span('  ');
  const rows = machines.map((machine, index) => {
    const activity = job?.activities.get(machine.name);
    let rest = facts.rows[index] ?? [];
    // A narrow window has no room for both, and what a machine is doing matters more than its facts.
    if (activity && spare >= ACTIVITY_WIDTH) rest = [...rest, gap, ...activityLine(activity, state.now, spare)];
    else if (activity) rest = activityLine(activity, state.now, room);
    return listRow(
      [...(start.rows[index] ?? []), gap, ...rest],
      width,
      cursorOf(state, 'machines', machine === selected),
    );
  });
  return [[gap, ...start.heading, gap, ...facts.heading], ...rows];
}

function factColumns(state: ScreenState, machines: readonly MachineStatus[]): Column[] {
  const loads = state.loads.get(selectedLab(state)?.key ?? '');
  const cells = (text: (machine: MachineStatus) => string): Line[] => machines.map((machine) => [span(text(machine))]);
  const loadText = ({ name, state }: MachineStatus): string => {
    if (state !== 'running') return '';
    return loads?.has(name) ? `${loads.get(name)}%` : '-';
  };
  return [
    { heading: 'ADDRESS', cells: cells(({ ips }) => ips.join(' ')), least: 15, spare: 1 },
    { heading: 'PORTS', cells: cells(portsText), least: 11, spare: 2 },
    { heading: 'MEMORY', cells: cells(({ memory }) => formatBytes(memory * MB)), align: 'right', spare: 5 },
    { heading: ' CPU', cells: cells(loadText), align: 'right', spare: 3 },
    { heading: 'UP', cells: cells((machine) => uptimeText(machine, state.now)), align: 'right', spare: 4 },
    { heading: '', cells: machines.map(noteCell), least: 13 },
  ];
}

function labNote(state: ScreenState, job: Job | undefined): Line {
  const status = selectedStatus(state);
  const age = (since: number): string => formatDuration(state.now - since);
  if (job) return [span(`▸ ${job.title} · ${age(job.since)}`, 'cyan')];
  if (status?.busy)
    return [span(`▸ ${status.busy.command} (process ${status.busy.pid}) · ${age(status.busy.since)}`, 'cyan')];
  return [span(status?.engine ?? '', 'dim')];
}

function emptyText(state: ScreenState): string {
  const status = selectedStatus(state);
  if (!selectedLab(state)) return '';
  if (!status) return 'Reading…';
  if (status.machines.length > 0) return 'No machine matches.';
  return status.problem ? 'No machine has been created.' : 'The configuration has no machines.';
}
