import type { SnapshotInfo } from '../../lab/types.ts';
import { alignColumns } from '../text/columns.ts';
import { span } from '../text/line.ts';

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
