import { setClock } from '../../guest/setup.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { Lab } from '../state/lab.ts';
import { reachable } from './ssh-target.ts';

/** Has the engine make the recorded faults, and no others, in all that runs. */
export async function applyFaults(lab: Lab): Promise<void> {
  const reportOf = await lab.inspect();
  const running = lab.plan.machines.filter((machine) => reportOf(machine).state === 'running');
  await lab.engine.faults.apply?.(lab, running);
}

/** Lets a running machine go on if it is frozen, for a command that needs its guest. */
export async function thaw(lab: Lab, machine: MachinePlan, operation: Operation): Promise<void> {
  if (!lab.faults[machine.name]?.isFrozen) return;
  lab.updateMachine(machine.name, { isFrozen: undefined });
  await lab.engine.faults.apply?.(lab, [machine]);
  operation.emit({ type: 'notice', message: 'no longer frozen' });
  await correctClock(lab, machine, operation);
}

/** A guest's clock stands still while it is frozen. One that has been broken on purpose may refuse to set it. */
export async function correctClock(lab: Lab, machine: MachinePlan, { emit, signal }: Operation): Promise<void> {
  try {
    await setClock(await reachable(lab, machine), signal);
  } catch (error) {
    signal.throwIfAborted();
    emit({ type: 'warning', message: `its clock is behind, and could not be set: ${errorMessage(error)}` });
  }
}
