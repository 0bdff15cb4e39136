import type { MachineStatus } from '../../lab/types.ts';
import { maskSecrets } from '../../system/mask.ts';
import { formatBytes, formatDuration } from '../../system/units.ts';
import type { Activity } from '../screen/state.ts';
import { type Line, type Span, type Style, span, truncate, widthOf } from '../text/line.ts';

const STATES: Readonly<Record<MachineStatus['state'] | 'cut' | 'crashed', readonly [string, Style]>> = {
  running: ['● running', 'green'],
  stopped: ['○ stopped', 'yellow'],
  suspended: ['◐ suspended', 'yellow'],
  not_created: ['◌ not created', 'dim'],
  unknown: ['? unknown', 'red'],
  cut: ['╳ cut off', 'red'],
  crashed: ['✗ crashed', 'red'],
};
const BAR_WIDTH = 12;
const SWEEP_WIDTH = 3;

export function stateSpan({ state, fault }: MachineStatus): Span {
  return span(...STATES[fault ?? state]);
}

export function portsText({ ports }: Pick<MachineStatus, 'ports'>): string {
  return ports.map(({ host, guest, protocol }) => `${host}→${guest}${protocol === 'udp' ? '/udp' : ''}`).join(' ');
}

/** In whole minutes, so that an idle screen has nothing to draw in between. */
export function uptimeText({ state, startedAt }: MachineStatus, now: number): string {
  if (state !== 'running' || startedAt === undefined) return '';
  return now - startedAt < 60_000 ? '<1m' : formatDuration(now - startedAt);
}

export function noteCell({ isRemoved, needsReload, reason }: MachineStatus): Line {
  if (reason) return [span(reason, 'red')];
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
