import type { MachineState } from '../../engines/engine.ts';
import { disconnect } from '../../guest/ssh.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { startMachine, unknownState } from '../machine/boot.ts';
import { applyFaults, thaw } from '../machine/faults.ts';
import { rescueAndStop, rescueBeforeLoss } from '../machine/rescue.ts';
import { targetOf } from '../machine/ssh-target.ts';
import { forEachMachine } from '../select.ts';
import type { Lab } from '../state/lab.ts';
import { removeLab } from '../state/ownership.ts';
import type { LabOptions } from '../types.ts';
import { type Held, withRecordedLab } from './hold.ts';
import { withTriggers } from './triggers.ts';

export function halt(location: ProjectLocation, options: LabOptions, outer: Operation): Promise<void> {
  return withRecordedLab(location, { ...options, command: 'halt' }, outer, async ({ lab, selected, operation }) => {
    const reportOf = await lab.inspect();
    const isOff = (machine: MachinePlan): boolean => ['stopped', 'not_created'].includes(reportOf(machine).state);
    await withTriggers(
      lab,
      { machines: selected.filter((machine) => !isOff(machine)), action: 'halt' },
      operation,
      () =>
        forEachMachine(selected, operation, async (machine, labelled) => {
          const { state } = reportOf(machine);
          await haltMachine(lab, machine, { ...options, state }, labelled);
          labelled.emit({ type: 'done', message: state === 'not_created' ? 'not created' : 'stopped' });
        }),
    );
  });
}

export async function haltMachine(
  lab: Lab,
  machine: MachinePlan,
  { state, force, fetch = true }: Pick<LabOptions, 'force' | 'fetch'> & { state: MachineState },
  operation: Operation,
): Promise<void> {
  if (state === 'unknown') throw await unknownState(lab, machine);
  if (state === 'not_created') return;
  if (state === 'running' && !force) await thaw(lab, machine, operation);
  const stop = async (): Promise<void> => {
    if (state !== 'stopped') operation.emit({ type: 'phase', phase: 'shutting down' });
    await disconnect(targetOf(lab, machine));
    await lab.engine.lifeCycle[force ? 'kill' : 'stop'](lab, machine, operation);
  };
  await (state === 'running' && fetch && !force ? rescueAndStop(lab, machine, operation, stop) : stop());
}

export function suspend(location: ProjectLocation, options: LabOptions, outer: Operation): Promise<void> {
  return withRecordedLab(location, { ...options, command: 'suspend' }, outer, async ({ lab, selected, operation }) => {
    const reportOf = await lab.inspect();
    await forEachMachine(selected, operation, async (machine, labelled) => {
      const { state } = reportOf(machine);
      if (state !== 'running' && state !== 'suspended') return labelled.emit({ type: 'done', message: 'not running' });
      const blocker = lab.engine.snapshots.blocker?.(lab, machine);
      if (blocker) throw new EphmanError(blocker, { hint: 'Use `ephman halt` instead.' });
      if (state === 'running') await thaw(lab, machine, labelled);
      const stop = async (): Promise<void> => {
        labelled.emit({ type: 'phase', phase: 'suspending' });
        await disconnect(targetOf(lab, machine));
        await lab.engine.lifeCycle.suspend(lab, machine, labelled);
      };
      await (state === 'running' && options.fetch !== false ? rescueAndStop(lab, machine, labelled, stop) : stop());
      labelled.emit({ type: 'done', message: 'suspended' });
    });
  });
}

export function resume(location: ProjectLocation, options: LabOptions, outer: Operation): Promise<void> {
  return withRecordedLab(location, { ...options, command: 'resume' }, outer, async ({ lab, selected, operation }) => {
    const reportOf = await lab.inspect();
    await forEachMachine(selected, operation, async (machine, labelled) => {
      const { state } = reportOf(machine);
      const isOff = state === 'stopped' || state === 'not_created';
      if (!isOff) await startMachine(lab, machine, state, labelled);
      labelled.emit({ type: 'done', message: isOff ? 'not suspended; `ephman up` starts it' : 'running' });
    });
  });
}

export function destroy(location: ProjectLocation, options: LabOptions, outer: Operation): Promise<void> {
  return withRecordedLab(location, { ...options, command: 'destroy' }, outer, (held) => destroyHeld(held, options));
}

/** With the last machine goes all that the lab remembered. */
export async function destroyHeld(
  { lab, selected, operation }: Held,
  { fetch = true }: Pick<LabOptions, 'fetch'>,
): Promise<void> {
  const before = await lab.inspect();
  const hadFaults = selected.some(({ name }) => lab.faults[name]);
  const existing = selected.filter((machine) => before(machine).state !== 'not_created');
  await withTriggers(lab, { machines: existing, action: 'destroy' }, operation, () =>
    forEachMachine(selected, operation, async (machine, labelled) => {
      const { state } = before(machine);
      if (state === 'unknown') throw await unknownState(lab, machine);
      if (fetch) await rescueBeforeLoss(lab, machine, state, labelled);
      if (state !== 'not_created') labelled.emit({ type: 'phase', phase: 'destroying' });
      await disconnect(targetOf(lab, machine));
      await lab.engine.lifeCycle.destroy(lab, machine, labelled);
      lab.forgetMachine(machine.name);
      labelled.emit({ type: 'done', message: state === 'not_created' ? 'not created' : 'destroyed' });
    }),
  );
  const after = await lab.inspect();
  const isGone = (machine: MachinePlan): boolean =>
    !lab.recordOf(machine.name) && after(machine).state === 'not_created';
  if (lab.plan.machines.every(isGone)) removeLab(lab.id);
  else if (hadFaults) await applyFaults(lab);
}
