import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import { allFinished } from '../../system/wait.ts';
import type { EngineLab } from '../engine.ts';
import { type MachineFiles, machineFiles, readSaved, type SavedFile, SUSPEND_TAG } from './files.ts';
import { plugIntoHub, stopHubIfIdle } from './hub.ts';
import { currentRun } from './inspect.ts';
import { endMachine, launch, pause, proceed } from './launch.ts';
import { forgetSuspension, wakePaused } from './lifecycle.ts';
import { deleteState, loadMemory, revertDisks, saveState } from './saved-state.ts';

type Machines = readonly MachinePlan[];

export async function save(lab: EngineLab, machines: Machines, name: string, operation: Operation): Promise<void> {
  const all = machines.map((machine) => machineFiles(lab, machine.name));
  try {
    await allFinished(machines.map((machine) => wakePaused(lab, machine, forMachine(operation, machine.name))));
    await allFinished(all.filter(currentRun).map(pause));
    await allFinished(all.map((files) => saveState(files, tagOf(name))));
    operation.signal.throwIfAborted();
  } catch (error) {
    await Promise.allSettled(all.map((files) => deleteState(files, tagOf(name))));
    throw error;
  } finally {
    await release(lab, all);
  }
}

export async function restore(lab: EngineLab, machines: Machines, name: string, operation: Operation): Promise<void> {
  const tag = tagOf(name);
  const targets = machines.map((machine) => {
    const files = machineFiles(lab, machine.name);
    const saved = readSaved(files, tag);
    if (saved) return { machine, files, saved };
    throw new EphmanError(`${machine.name} has no snapshot "${name}"`, {
      hint: 'Delete the snapshot and save it anew.',
    });
  });
  const all = targets.map(({ files }) => files);
  // No machine may run while another is still in the present.
  await allFinished(all.filter(currentRun).map(pause));
  try {
    await allFinished(targets.map((target) => rewind(lab, target, tag, forMachine(operation, target.machine.name))));
  } finally {
    await release(lab, all);
  }
}

export async function remove(lab: EngineLab, machines: Machines, name: string): Promise<void> {
  const all = machines.map((machine) => machineFiles(lab, machine.name));
  await allFinished(all.map((files) => deleteState(files, tagOf(name))));
  // After an interrupted save, this is also what sets the machines going again.
  await release(lab, all);
}

async function rewind(
  lab: EngineLab,
  { machine, files, saved }: { machine: MachinePlan; files: MachineFiles; saved: SavedFile },
  tag: string,
  operation: Operation,
): Promise<void> {
  const { hardware } = saved;
  const isReusable = hardware && isDeepStrictEqual(hardware, currentRun(files)?.hardware);
  if (!isReusable) await endMachine(files);
  await forgetSuspension(files);
  if (!hardware) return revertDisks(files, tag, saved);
  await (isReusable ? plugIntoHub(lab, hardware) : launch(lab, files, { machine, hardware }, operation));
  await loadMemory(files, tag).catch(async (error: unknown) => {
    // Half-loaded memory must never run.
    await endMachine(files);
    throw error;
  });
}

/** Lets paused machines go on, but for those that were only woken from suspension to be saved. */
async function release(lab: EngineLab, all: readonly MachineFiles[]): Promise<void> {
  const letGo = (files: MachineFiles): Promise<void> =>
    existsSync(files.saved(SUSPEND_TAG)) ? endMachine(files) : proceed(files);
  await allFinished(all.filter(currentRun).map(letGo));
  await stopHubIfIdle(lab);
}

// QEMU would take a name of digits for a snapshot's number.
function tagOf(name: string): string {
  return `snapshot-${name}`;
}
