import { disconnect } from '../../guest/ssh.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { readSettings } from '../../project/settings.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError, errorMessage, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { suggestionHint } from '../../system/matching.ts';
import { formatDuration } from '../../system/units.ts';
import { requireLab } from '../find.ts';
import { awaitGuest, catchUp } from '../machine/boot.ts';
import { applyFaults } from '../machine/faults.ts';
import { rescueBeforeLoss } from '../machine/rescue.ts';
import { targetOf } from '../machine/ssh-target.ts';
import { forEachMachine } from '../select.ts';
import { healed } from '../state/faults.ts';
import type { Lab } from '../state/lab.ts';
import { FRESH, type MachineRecord, type SnapshotRecord } from '../state/record.ts';
import type { LabOptions } from '../types.ts';
import { type Held, holdLab } from './hold.ts';
import { haltMachine } from './life-cycle.ts';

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
    await saveLab(lab, { name, isManual: true }, operation);
  });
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
    const newer = lab.plan.machines.filter((machine) => lab.recordOf(machine.name) && !machines.includes(machine));
    const reportOf = await lab.inspect();
    await forEachMachine(fetch ? machines : [], operation, (machine, labelled) =>
      rescueBeforeLoss(lab, machine, reportOf(machine).state, labelled),
    );
    // `reset` gives a lab that once existed, and that one did not have these.
    await forEachMachine(newer, operation, async (machine, labelled) => {
      if (name === FRESH) await haltMachine(lab, machine, { state: reportOf(machine).state, fetch }, labelled);
      const outcome = name === FRESH ? 'is stopped; `ephman up` starts it' : 'was left as it is';
      labelled.emit({ type: 'notice', message: `newer than "${name}", so it ${outcome}` });
    });
    await restore(lab, snapshot, operation);
    operation.emit({ type: 'notice', message: describeMoment(lab, snapshot) });
  });
}

export function reset(location: ProjectLocation, options: LabOptions, operation: Operation): Promise<void> {
  return restoreSnapshot(location, FRESH, operation, options);
}

export async function deleteSnapshot(location: ProjectLocation, name: string, outer: Operation): Promise<void> {
  const { lab } = await requireLab(location);
  await holdLab(lab, 'snapshot delete', outer, async (operation) => {
    const snapshot = findSnapshot(lab, name);
    await remove(lab, snapshot, [], operation);
    operation.emit({ type: 'done', message: `Deleted the snapshot "${name}".` });
  });
}

/**
 * Saves the whole lab as `fresh` when a machine has ended its first `up`, or has been provisioned for the first time
 * since `fresh` was saved. Provisioning it again saves nothing: by then the lab may have been broken on purpose.
 */
export async function saveFresh({ lab, selected, operation }: Held): Promise<void> {
  const newcomers = selected.filter(({ name }) => !lab.recordOf(name)?.isComplete);
  const fresh = lab.record.snapshots.find(({ name }) => name === FRESH);
  const isProvisioned = ({ name }: MachinePlan): boolean => Boolean(lab.recordOf(name)?.hasRunPlaybook);
  const hasCaughtUp = (machine: MachinePlan): boolean =>
    isProvisioned(machine) && isUnprovisioned(lab, machine, fresh?.records[machine.name]);
  if (newcomers.length === 0 && (fresh?.isManual || !lab.plan.machines.some(hasCaughtUp))) return;
  // The playbook waits for the rest of the lab, and the snapshot with it.
  const isPartial = lab.plan.machines.some(({ name, autostart }) => autostart !== false && !lab.recordOf(name));
  if (lab.plan.ansible?.playbook && isPartial && !newcomers.every(isProvisioned)) return;
  try {
    if (readSettings().freshSnapshot) await saveLab(lab, { name: FRESH }, operation);
  } catch (error) {
    operation.signal.throwIfAborted();
    const outcome = fresh ? `"${FRESH}" stays as it was` : `No "${FRESH}" snapshot for \`ephman reset\``;
    operation.emit({ type: 'notice', message: `${outcome}: ${errorMessage(error)}.` });
  }
  for (const { name } of newcomers) lab.updateMachine(name, { isComplete: true });
}

/** Saves every machine that exists. A snapshot of the same name gives way only once the new one is whole. */
async function saveLab(
  lab: Lab,
  { name, isManual }: Pick<SnapshotRecord, 'name' | 'isManual'>,
  operation: Operation,
): Promise<void> {
  const { emit, signal } = operation;
  const reportOf = await lab.inspect();
  const machines = lab.plan.machines.filter((machine) => reportOf(machine).state !== 'not_created');
  if (machines.length === 0) throw new EphmanError('there is no machine to save', { hint: 'Run `ephman up` first.' });
  const blocker = machines.map((machine) => lab.engine.snapshots.blocker?.(lab, machine)).find(Boolean);
  if (blocker) throw new EphmanError(blocker, { hint: 'Halt that machine first, or give the folder `type: rsync`.' });
  const names = machines.map((machine) => machine.name);
  const tag = freeName(lab, name);
  emit({ type: 'phase', phase: `saving the snapshot "${name}"` });
  lab.update({ unfinishedSnapshot: { name: tag, machines: names } });
  await lab.engine.snapshots.save(lab, machines, tag, operation).catch((error: unknown) => {
    lab.update({ unfinishedSnapshot: undefined });
    throw error;
  });
  if (names.some((each) => lab.faults[each]?.isFrozen)) await applyFaults(lab);
  const records = Object.fromEntries(
    names.map((each) => [each, { finished: [], ...lab.recordOf(each), isComplete: true }]),
  );
  const saved = { name, savedAt: Date.now(), machines: names, records, isManual, ...(tag !== name && { tag }) };
  const earlier = lab.record.snapshots.find((snapshot) => snapshot.name === name);
  if (earlier && !earlier.isManual) await remove(lab, earlier, [saved], operation).catch(() => signal.throwIfAborted());
  else {
    // What the user saved is never removed unasked.
    const kept = earlier && { ...earlier, name: freeName(lab, `old-${name}`), tag: tagOf(earlier) };
    const others = lab.record.snapshots.map((each) => (each === earlier && kept) || each);
    lab.update({ snapshots: [...others, saved], unfinishedSnapshot: undefined });
    if (kept) emit({ type: 'notice', message: `The "${name}" that you saved is now named "${kept.name}".` });
  }
  emit({
    type: 'done',
    message: `Saved the snapshot "${name}"${earlier ? ' anew, of the whole lab as it is now' : ''}.`,
  });
}

/** If the engine fails here, the next command removes the remains. */
async function remove(
  lab: Lab,
  snapshot: SnapshotRecord,
  replacements: readonly SnapshotRecord[],
  operation: Operation,
): Promise<void> {
  const snapshots = [...lab.record.snapshots.filter((each) => each !== snapshot), ...replacements];
  lab.update({ snapshots, unfinishedSnapshot: { name: tagOf(snapshot), machines: snapshot.machines } });
  await lab.engine.snapshots.delete(lab, machinesOf(lab, snapshot), tagOf(snapshot), operation);
  lab.update({ unfinishedSnapshot: undefined });
}

async function restore(lab: Lab, snapshot: SnapshotRecord, operation: Operation): Promise<void> {
  const { name, records } = snapshot;
  const machines = machinesOf(lab, snapshot);
  await forEachMachine(machines, operation, async (machine, { emit }) => {
    emit({ type: 'phase', phase: `restoring "${name}"` });
    await disconnect(targetOf(lab, machine));
  });
  // Recorded first: if the restore is interrupted, steps are repeated and files looked for, rather than missed.
  const rewound = Object.entries(records).map(([machine, record]) => [machine, { ...record, mayHaveFiles: true }]);
  const all = Object.entries<MachineRecord>({ ...lab.record.machines, ...Object.fromEntries(rewound) });
  // `fresh` may have been saved anew while a fault stood.
  const kept = name === FRESH ? all.map(([machine, record]) => [machine, { ...record, ...healed(record) }]) : all;
  lab.update({ machines: Object.fromEntries(kept) });
  await lab.engine.snapshots.restore(lab, machines, tagOf(snapshot), operation);
  await applyFaults(lab);
  const reportOf = await lab.inspect();
  await forEachMachine(machines, operation, async (machine, { emit, signal }) => {
    const isRunning = reportOf(machine).state === 'running';
    const isFrozen = lab.faults[machine.name]?.isFrozen;
    if (!isRunning) lab.updateMachine(machine.name, { mayHaveFiles: records[machine.name]?.mayHaveFiles });
    else if (!isFrozen)
      await catchUp(lab, machine, await awaitGuest(lab, machine, { signal, isWarm: true }), { emit, signal });
    emit({ type: 'done', message: `back at "${name}"${isRunning ? (isFrozen ? ', frozen' : '') : ', stopped'}` });
  });
}

function describeMoment(lab: Lab, { name, savedAt, machines, records }: SnapshotRecord): string {
  const isBehind = (machine: MachinePlan): boolean => {
    const record = records[machine.name];
    const once = machine.steps.filter(({ run }) => run === 'once' || run === 'first');
    return isUnprovisioned(lab, machine, record) || once.some((step) => record?.finished.includes(step.name) === false);
  };
  const behind = lab.plan.machines.filter(isBehind).map((machine) => machine.name);
  const due = behind.length > 0 ? ` Provisioning was still due on ${behind.join(', ')}; \`ephman up\` runs it.` : '';
  // Swedish dates are ISO's, in local time.
  const when = `${new Date(savedAt).toLocaleString('sv')} (${formatDuration(Date.now() - savedAt)} ago)`;
  return `Back at "${name}": ${machines.join(', ')} as of ${when}.${due}`;
}

function isUnprovisioned({ plan }: Lab, { steps }: MachinePlan, record: MachineRecord | undefined): boolean {
  const hasWork = Boolean(plan.ansible?.playbook) || steps.some(({ run }) => run !== 'never');
  return hasWork && record !== undefined && !record.hasRunPlaybook;
}

export function findSnapshot({ record }: Lab, name: string): SnapshotRecord {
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

function tagOf({ name, tag = name }: SnapshotRecord): string {
  return tag;
}

function freeName({ record }: Lab, wanted: string): string {
  const taken = record.snapshots.flatMap((snapshot) => [snapshot.name, tagOf(snapshot)]);
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) name = `${wanted}-${number}`;
  return name;
}
