import { setTimeout as sleep } from 'node:timers/promises';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import type { EngineLab } from '../engine.ts';

/** Works on several machines at once, and resolves to the errors of those that failed, by name. */
export type BatchWork = (
  lab: EngineLab,
  machines: readonly MachinePlan[],
  operation: Operation,
) => Promise<ReadonlyMap<string, unknown>>;

type Batch = { readonly requests: Map<MachinePlan, Operation>; readonly outcome: ReturnType<BatchWork> };

const GATHERING = 150;
const lastInLine = new Map<string, Promise<unknown>>();

/**
 * Turns calls for single machines that come together into one call of `work`. One Vagrant starts quicker than several,
 * and several would race to upload a box and to create a network; so a lab's batches also take turns.
 */
export function batched(work: BatchWork) {
  const open = new Map<string, Batch>();
  const begin = (lab: EngineLab, first: Operation): Batch => {
    const requests = new Map<MachinePlan, Operation>();
    const outcome = Promise.allSettled([lastInLine.get(lab.stateDir), sleep(GATHERING)]).then(() => {
      open.delete(lab.stateDir);
      const byName = new Map([...requests].map(([{ name }, operation]) => [name, operation]));
      const emit: Operation['emit'] = (event) => (byName.get(event.machine ?? '') ?? first).emit(event);
      return work(lab, [...requests.keys()], { emit, signal: first.signal });
    });
    lastInLine.set(lab.stateDir, outcome);
    return { requests, outcome };
  };
  return async (lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> => {
    const batch = open.get(lab.stateDir) ?? begin(lab, operation);
    open.set(lab.stateDir, batch);
    batch.requests.set(machine, operation);
    const failures = await batch.outcome;
    if (failures.has(machine.name)) throw failures.get(machine.name);
  };
}
