import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { allFinished } from '../../system/processes.ts';
import { writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import { type MachineFiles, machineFiles, readSaved, type SavedFile, SUSPEND_TAG, tagOf } from './files.ts';
import { plugIntoHub, stopHubIfIdle } from './hub.ts';
import { currentRun } from './inspect.ts';
import { endMachine, launch, pause, proceed } from './launch.ts';
import { boot, forgetSuspension, wakePaused } from './lifecycle.ts';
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
  const running = currentRun(files);
  const isReusable = running && !saved.isShared && isDeepStrictEqual(hardware, running.hardware);
  if (!isReusable) await endMachine(files);
  await forgetSuspension(files);
  if (!hardware) return revertDisks(files, tag, saved);
  if (saved.isShared) {
    await revertDisks(files, tag, saved);
    writeStored(files.saved(SUSPEND_TAG), saved);
    if (!(await wakePaused(lab, machine, operation))) await boot(lab, machine, operation);
    return forgetSuspension(files);
  }
  if (isReusable) await plugIntoHub(lab, { ...running, name: files.name });
  else await launch(lab, files, { machine, hardware }, operation);
  await loadMemory(files, tag).catch(async (error: unknown) => {
    // Half-loaded memory must never run.
    await endMachine(files);
    throw error;
  });
}

/** Lets paused machines go on, but for the frozen and those that were only woken from suspension to be saved. */
async function release(lab: EngineLab, all: readonly MachineFiles[]): Promise<void> {
  const letGo = async (files: MachineFiles): Promise<void> => {
    if (existsSync(files.saved(SUSPEND_TAG))) await endMachine(files);
    else if (lab.faults[files.name]?.isFrozen) removeTree(files.paused);
    else await proceed(files);
  };
  await allFinished(all.filter(currentRun).map(letGo));
  await stopHubIfIdle(lab);
}
