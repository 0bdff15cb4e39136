import type { MachinePlan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { Operation } from '../../system/events.ts';
import { selectMachines } from '../select.ts';
import { holdLab } from '../state/hold.ts';
import type { Lab } from '../state/lab.ts';
import { openLab } from '../state/open.ts';
import type { Selection } from '../types.ts';

export type Held = { readonly lab: Lab; readonly selected: readonly MachinePlan[]; readonly operation: Operation };

/** For commands that work from recorded state. Where no machine was ever made there is nothing to do, and it says so. */
export async function withRecordedLab(
  location: ProjectLocation,
  options: Selection & { readonly command: string },
  outer: Operation,
  work: (held: Held) => Promise<void>,
): Promise<void> {
  const { lab, machines } = await openLab(location);
  const names = new Set(selectMachines(machines, options).map(({ name }) => name));
  if (!lab) return outer.emit({ type: 'notice', message: `${location.name} has no machines.` });
  await holdLab(lab, options.command, outer, (operation) =>
    work({ lab, selected: lab.plan.machines.filter(({ name }) => names.has(name)), operation }),
  );
}
