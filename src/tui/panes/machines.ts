import { runsCode } from '../../dialects/find.ts';
import { describeTraffic } from '../../lab/state/faults.ts';
import type { MachineStatus } from '../../lab/types.ts';
import { maskSecrets } from '../../system/mask.ts';
import { formatBytes, formatDuration, MB } from '../../system/units.ts';
import {
  type Activity,
  type Job,
  type ScreenState,
  selectedLab,
  selectedMachine,
  selectedStatus,
  shownMachines,
} from '../screen/state.ts';
import { type Line, type Span, type Style, span, truncate, widthOf } from '../text/line.ts';
import { alignColumns, around, type Column, listRow } from '../text/lists.ts';
import { cursorOf, focusable, innerSize, type Pane, positionLine, type Rect } from './frame.ts';

const ACTIVITY_WIDTH = 42;
const STATES: Readonly<Record<MachineStatus['state'] | 'cut' | 'crashed' | 'frozen', readonly [string, Style]>> = {
  running: ['● running', 'green'],
  stopped: ['○ stopped', 'yellow'],
  suspended: ['◐ suspended', 'yellow'],
  not_created: ['◌ not created', 'dim'],
  unknown: ['? unknown', 'red'],
  cut: ['╳ cut off', 'red'],
  frozen: ['* frozen', 'red'],
  crashed: ['✗ crashed', 'red'],
};
const BAR_WIDTH = 12;
const SWEEP_WIDTH = 3;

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
    ...(machines.some(({ host }) => host)
      ? [{ heading: 'HOST', cells: cells(({ host = '' }) => host), spare: 2 }]
      : []),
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
  const lab = selectedLab(state);
  if (!lab) return '';
  if (!status) return 'Reading…';
  if (status.machines.length > 0) return 'No machine matches.';
  if (runsCode(lab.location) && !status.problem) return 'A Vagrantfile is run only by a command for its project.';
  return status.problem ? 'No machine has been created.' : 'The configuration has no machines.';
}

export function stateSpan({ state, fault, isFrozen }: MachineStatus): Span {
  return span(...STATES[isFrozen ? 'frozen' : (fault ?? state)]);
}

export function portsText({ ports }: Pick<MachineStatus, 'ports'>): string {
  return ports.map(({ host, guest, protocol }) => `${host}→${guest}${protocol === 'udp' ? '/udp' : ''}`).join(' ');
}

/** In whole minutes, so that an idle screen has nothing to draw in between. */
export function uptimeText({ state, startedAt }: MachineStatus, now: number): string {
  if (state !== 'running' || startedAt === undefined) return '';
  return now - startedAt < 60_000 ? '<1m' : formatDuration(now - startedAt);
}

function noteCell(machine: MachineStatus): Line {
  const { isRemoved, needsReload, reason } = machine;
  const trouble = reason ?? describeTraffic(machine).join('; ');
  if (trouble) return [span(trouble, 'red')];
  if (isRemoved) return [span('removed from the configuration', 'yellow')];
  return needsReload.length > 0 ? [span(`needs reload: ${needsReload.join(', ')}`, 'yellow')] : [];
}

/** A bar and what is being done. Where nothing tells how far it has come, the bar sweeps. */
export function activityLine(activity: Activity, now: number, width: number): Line {
  const fraction = activity.type === 'progress' && activity.total ? Math.min(1, activity.bytes / activity.total) : -1;
  const sweep = Math.floor(now / 1000) % BAR_WIDTH;
  const isFilled = (cell: number): boolean =>
    fraction < 0 ? (cell - sweep + BAR_WIDTH) % BAR_WIDTH < SWEEP_WIDTH : cell < Math.round(fraction * BAR_WIDTH);
  const bar = span(Array.from({ length: BAR_WIDTH }, (_, cell) => (isFilled(cell) ? '█' : '░')).join(''), 'cyan');
  if (activity.type === 'phase') return truncate([bar, span(` ${maskSecrets(activity.phase)}`)], width);
  const { label, bytes, total } = activity;
  const amount = span(total ? ` ${Math.floor(fraction * 100)}% of ${formatBytes(total)}` : ` ${formatBytes(bytes)}`);
  return [...truncate([bar, span(` ${label}`)], width - widthOf([amount])), amount];
}
