import type { Lab } from '../state/lab.ts';

/** Drops a machine that no longer exists from the record, and from the snapshots that held it. */
export function forgetMachine(lab: Lab, name: string): void {
  const without = <T>(records: Readonly<Record<string, T>>): Record<string, T> =>
    Object.fromEntries(Object.entries(records).filter(([key]) => key !== name));
  const snapshots = lab.record.snapshots
    .map((snapshot) => ({
      ...snapshot,
      machines: snapshot.machines.filter((machine) => machine !== name),
      records: without(snapshot.records),
    }))
    .filter(({ machines }) => machines.length > 0);
  lab.update({ machines: without(lab.record.machines), snapshots });
}
