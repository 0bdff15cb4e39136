import type { MachinePlan } from '../../../plan/types.ts';
import { formatBytes, MB } from '../../../system/units.ts';
import { portsText } from '../../panes/machine-cells.ts';
import { alignColumns } from '../../text/columns.ts';
import { type Line, span } from '../../text/line.ts';
import { clamp } from '../../text/viewport.ts';

/** The planned machines in at most `height` rows, starting at `scroll` where they do not all fit. */
export function machineTable(all: readonly MachinePlan[], width: number, height: number, scroll = 0): Line[] {
  if (all.length === 0) return [[span('No machines.', 'dim')]];
  const count = all.length < height ? all.length : Math.max(1, height - 2);
  const first = clamp(scroll, 0, all.length - count);
  const machines = all.slice(first, first + count);
  const cells = (text: (machine: MachinePlan) => string): Line[] => machines.map((machine) => [span(text(machine))]);
  const { heading, rows } = alignColumns(
    [
      { heading: 'MACHINE', cells: cells(({ name }) => name), least: 16 },
      { heading: 'ADDRESS', cells: cells(({ ips }) => ips.join(' ')), least: 15 },
      { heading: 'MEMORY', cells: cells(({ memory }) => formatBytes(memory * MB)), align: 'right' },
      { heading: 'CPUS', cells: cells(({ cpus }) => String(cpus)), align: 'right', spare: 3 },
      { heading: 'IMAGE', cells: cells(({ box }) => box ?? ''), spare: 1 },
      { heading: 'PORTS', cells: cells(portsText), least: 11, spare: 2 },
    ],
    width,
  );
  const range = `${first + 1}-${first + count} of ${all.length} machines`;
  return [heading, ...rows, ...(count < all.length ? [[span(range, 'dim')]] : [])];
}
