import { setClock } from '../../guest/setup.ts';
import { disconnect } from '../../guest/ssh.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { readSettings } from '../../project/settings.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError, errorMessage, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { suggestionHint } from '../../system/suggest.ts';
import { awaitGuest } from '../machine/await-guest.ts';
import { forEachMachine } from '../machine/each.ts';
import { targetOf } from '../machine/ssh-target.ts';
import { requireLab } from '../reach.ts';
import { holdLab } from '../state/hold.ts';
import type { Lab } from '../state/lab.ts';
import { FRESH, type SnapshotRecord } from '../state/record.ts';
import type { LabOptions } from '../types.ts';
import type { Held } from './recorded.ts';
import { rescueBeforeLoss } from './stop.ts';

export async function saveSnapshot(location: ProjectLocation, name: string, outer: Operation): Promise<void> {
  if (!/^\w[\w.-]{0,63}$/.test(name)) {
    throw new UsageError(`${JSON.stringify(name)} cannot name a snapshot`, {
      hint: 'Use up to 64 letters, digits, ".", "_" and "-", beginning with a letter or a digit.',
    });
  }
  const { lab } = await requireLab(location);
  await holdLab(lab, 'snapshot save', outer, async (operation) => {
    if (lab.record.snapshots.some((snapshot) => snapshot.name === name)) {
      throw new UsageError(`there is already a snapshot "${name}"`, {
        hint: `Choose another name, or run \`ephman snapshot delete ${name}\` first.`,
      });
    }
    const reportOf = await lab.inspect();
    const machines = lab.plan.machines.filter((machine) => reportOf(machine).state !== 'not_created');
    if (machines.length === 0) throw new EphmanError('there is no machine to save', { hint: 'Run `ephman up` first.' });
    await save(lab, machines, name, operation);
  });
}

/** Ends a machine's first `up`. Machines that come later are added to the snapshot as they stand then. */
export async function saveFresh({ lab, selected, operation }: Held): Promise<void> {
  const newcomers = selected.filter(({ name }) => !lab.recordOf(name)?.isComplete);
  const isWaiting = newcomers.some(({ name }) => !lab.recordOf(name)?.hasRunPlaybook) && isPartial(lab);
  if (newcomers.length === 0 || isWaiting) return;
  const inFresh = lab.record.snapshots.find(({ name }) => name === FRESH)?.machines ?? [];
  const machines = lab.plan.machines.filter(({ name }) => lab.recordOf(name) && !inFresh.includes(name));
  try {
    if (readSettings().freshSnapshot && machines.length > 0) await save(lab, machines, FRESH, operation);
  } catch (error) {
    operation.signal.throwIfAborted();
    operation.emit({ type: 'notice', message: `No "${FRESH}" snapshot for \`ephman reset\`: ${errorMessage(error)}.` });
  }
  for (const { name } of newcomers) lab.updateMachine(name, { isComplete: true });
}

export async function restoreSnapshot(
  location: ProjectLocation,
  name: string,
  outer: Operation,
  { fetch = true }: Pick<LabOptions, 'fetch'> = {},
): Promise<void> {
  const { lab } = await requireLab(location);
  await holdLab(lab, name === FRESH ? 'reset' : 'snapshot restore', outer, async (operation) => {
    const snapshot = findSnapshot(lab, name);
    const machines = machinesOf(lab, snapshot);
    const before = await lab.inspect();
    await forEachMachine(machines, operation, async (machine, labelled) => {
      if (fetch) await rescueBeforeLoss(lab, machine, before(machine).state, labelled);
      labelled.emit({ type: 'phase', phase: `restoring "${name}"` });
      await disconnect(targetOf(lab, machine));
    });
    // Recorded first: if the restore is interrupted, steps are repeated rather than missed.
    lab.update({ machines: { ...lab.record.machines, ...snapshot.records } });
    await lab.engine.snapshots.restore(lab, machines, name, operation);
    const after = await lab.inspect();
    await forEachMachine(machines, operation, async (machine, { emit, signal }) => {
      const isRunning = after(machine).state === 'running';
      if (isRunning) {
        await lab.engine.setLinks(lab, machine, lab.recordOf(machine.name)?.fault !== 'cut');
        await setClock(await awaitGuest(lab, machine, { signal, isWarm: true }), signal);
      }
      emit({ type: 'done', message: `back at "${name}"${isRunning ? '' : ', stopped'}` });
    });
    for (const machine of Object.keys(lab.record.machines).filter((each) => !snapshot.machines.includes(each))) {
      operation.emit({ type: 'notice', machine, message: `newer than "${name}", so it was left as it is` });
    }
  });
}

export function reset(location: ProjectLocation, options: LabOptions, operation: Operation): Promise<void> {
  return restoreSnapshot(location, FRESH, operation, options);
}

export async function deleteSnapshot(location: ProjectLocation, name: string, outer: Operation): Promise<void> {
  const { lab } = await requireLab(location);
  await holdLab(lab, 'snapshot delete', outer, async (operation) => {
    const snapshot = findSnapshot(lab, name);
    const snapshots = lab.record.snapshots.filter((each) => each !== snapshot);
    lab.update({ snapshots, unfinishedSnapshot: { name, machines: snapshot.machines } });
    await lab.engine.snapshots.delete(lab, machinesOf(lab, snapshot), name, operation);
    lab.update({ unfinishedSnapshot: undefined });
    operation.emit({ type: 'done', message: `Deleted the snapshot "${name}".` });
  });
}

async function save(lab: Lab, machines: readonly MachinePlan[], name: string, operation: Operation): Promise<void> {
  const blocker = machines.map((machine) => lab.engine.snapshotBlocker?.(lab, machine)).find(Boolean);
  if (blocker) throw new EphmanError(blocker, { hint: 'Halt that machine first, or give the folder `type: rsync`.' });
  const names = machines.map((machine) => machine.name);
  operation.emit({ type: 'phase', phase: `saving the snapshot "${name}"` });
  lab.update({ unfinishedSnapshot: { name, machines: names } });
  await lab.engine.snapshots.save(lab, machines, name, operation).catch((error: unknown) => {
    lab.update({ unfinishedSnapshot: undefined });
    throw error;
  });
  const earlier = lab.record.snapshots.find((snapshot) => snapshot.name === name);
  const records = Object.fromEntries(
    names.map((each) => [each, { finished: [], ...lab.recordOf(each), isComplete: true }]),
  );
  const saved = {
    name,
    savedAt: Date.now(),
    machines: [...(earlier?.machines ?? []), ...names],
    records: { ...earlier?.records, ...records },
  };
  lab.update({
    snapshots: [...lab.record.snapshots.filter((each) => each !== earlier), saved],
    unfinishedSnapshot: undefined,
  });
  operation.emit({ type: 'done', message: `Saved the snapshot "${name}".` });
}

// The playbook waits for the rest of the lab, and the snapshot with it.
function isPartial(lab: Lab): boolean {
  return Boolean(lab.plan.ansible?.playbook) && lab.plan.machines.some(({ name }) => !lab.recordOf(name));
}

function findSnapshot({ record }: Lab, name: string): SnapshotRecord {
  const snapshot = record.snapshots.find((each) => each.name === name);
  if (snapshot) return snapshot;
  const hint =
    name === FRESH
      ? `Save the lab as it is now with \`ephman snapshot save ${FRESH}\`.`
      : suggestionHint(
          name,
          record.snapshots.map((each) => each.name),
        );
  throw new UsageError(`there is no snapshot "${name}"`, { hint });
}

function machinesOf(lab: Lab, snapshot: SnapshotRecord): MachinePlan[] {
  return lab.plan.machines.filter(({ name }) => snapshot.machines.includes(name));
}
