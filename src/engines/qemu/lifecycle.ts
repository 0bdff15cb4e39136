import { existsSync } from 'node:fs';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { commandLineOf } from '../../system/process-identity.ts';
import { waitUntil } from '../../system/wait.ts';
import type { EngineLab } from '../engine.ts';
import { prepareDisks } from './disks.ts';
import { type MachineFiles, machineFiles, readSaved, SUSPEND_TAG } from './files.ts';
import { describeHardware } from './hardware.ts';
import { plugIntoHub, stopHubIfIdle } from './hub.ts';
import { currentRun } from './inspect.ts';
import { endMachine, launch, pause, proceed } from './launch.ts';
import { withMonitor } from './monitor.ts';
import { qemuPid } from './process.ts';
import { deleteState, loadMemory, saveState } from './saved-state.ts';

const BUTTON_INTERVAL = 10_000;
const BUTTON_PRESSES = 12;

export async function start(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const files = machineFiles(lab, machine.name);
  if (!(await wakePaused(lab, machine, operation))) {
    await endMachine(files);
    const hardware = describeHardware(lab, machine, await prepareDisks(lab, files, machine, operation));
    await launch(lab, files, { machine, hardware }, operation);
  }
  await forgetSuspension(files);
  await proceed(files);
}

export async function stop(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const files = machineFiles(lab, machine.name);
  if (currentRun(files) || existsSync(files.saved(SUSPEND_TAG))) {
    await start(lab, machine, operation);
    if (!(await powerOff(files, operation.signal))) {
      operation.emit({ type: 'warning', message: 'it did not shut down in two minutes, so the power was cut' });
    }
  }
  await kill(lab, machine);
}

export async function kill(lab: EngineLab, { name }: MachinePlan): Promise<void> {
  const files = machineFiles(lab, name);
  await endMachine(files);
  await forgetSuspension(files);
  await stopHubIfIdle(lab);
}

export async function suspend(lab: EngineLab, { name }: MachinePlan, _operation: Operation): Promise<void> {
  const files = machineFiles(lab, name);
  if (currentRun(files) && !existsSync(files.saved(SUSPEND_TAG))) {
    await pause(files);
    await saveState(files, SUSPEND_TAG).catch(async (error: unknown) => {
      await deleteState(files, SUSPEND_TAG).finally(() => proceed(files));
      throw error;
    });
  }
  await endMachine(files);
  await stopHubIfIdle(lab);
}

export async function destroy(lab: EngineLab, { name }: MachinePlan): Promise<void> {
  const files = machineFiles(lab, name);
  await endMachine(files);
  removeTree(files.dir);
  await stopHubIfIdle(lab);
}

/** Gives a machine that has memory, live or suspended, a QEMU that holds it. False for one that must boot. */
export async function wakePaused(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<boolean> {
  const files = machineFiles(lab, machine.name);
  const suspended = readSaved(files, SUSPEND_TAG)?.hardware;
  if (suspended) {
    await launch(lab, files, { machine, hardware: suspended }, operation);
    await loadMemory(files, SUSPEND_TAG);
    return true;
  }
  const running = currentRun(files)?.hardware;
  if (running) await plugIntoHub(lab, running);
  return running !== undefined;
}

export async function forgetSuspension(files: MachineFiles): Promise<void> {
  if (existsSync(files.saved(SUSPEND_TAG))) await deleteState(files, SUSPEND_TAG);
}

// A guest that is still booting misses the power button, so it is pressed again.
async function powerOff(files: MachineFiles, signal: AbortSignal): Promise<boolean> {
  const pid = qemuPid(files.pid);
  const isOff = (): boolean => pid === undefined || !commandLineOf(pid)?.includes(files.pid);
  for (let press = 0; press < BUTTON_PRESSES; press++) {
    // The monitor goes away with the machine, which is what is wanted.
    await withMonitor(files.monitor, ({ execute }) => execute('system_powerdown')).catch(() => {});
    if (await waitUntil(isOff, BUTTON_INTERVAL, signal)) return true;
  }
  return false;
}
