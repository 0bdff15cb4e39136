import { existsSync } from 'node:fs';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { waitUntil } from '../../system/processes.ts';
import type { EngineLab } from '../engine.ts';
import { createDisks, imageOf, updateDisks } from './disks.ts';
import { type MachineFiles, machineFiles, ROOT_DISK, readSaved, SUSPEND_TAG } from './files.ts';
import { describeHardware } from './hardware.ts';
import { plugIntoHub, stopHubIfIdle } from './hub.ts';
import { currentRun } from './inspect.ts';
import { endMachine, launch, pause, proceed } from './launch.ts';
import { withMonitor } from './monitor.ts';
import { isQemuOf, qemuPid } from './process.ts';
import { deleteState, loadMemory, saveState } from './saved-state.ts';
import { mapMemory } from './shared-memory.ts';
import { startWarm } from './warm.ts';

const BUTTON_INTERVAL = 10_000;
const BUTTON_PRESSES = 12;

export async function start(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const files = machineFiles(lab, machine.name);
  if (!(await wakePaused(lab, machine, operation))) await boot(lab, machine, operation);
  await forgetSuspension(files);
  await proceed(files);
}

export async function boot(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const files = machineFiles(lab, machine.name);
  await endMachine(files);
  const image = await imageOf(lab, files, machine, operation);
  const subject = { lab, files, machine, image, hardware: await describeHardware(lab, machine, image) };
  const identity = { instanceId: `${lab.id}-${machine.name}`, hostname: machine.hostname, keyFile: lab.keyFile };
  if (existsSync(files.file(ROOT_DISK))) await updateDisks(subject, operation);
  else if (await startWarm(subject, operation)) return;
  else await createDisks(subject, identity, operation);
  await launch(lab, files, subject, operation);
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
  const { hardware, isShared } = readSaved(files, SUSPEND_TAG) ?? {};
  if (hardware && isShared) return mapMemory(lab, files, { machine, hardware }, operation);
  if (hardware) {
    await launch(lab, files, { machine, hardware }, operation);
    await loadMemory(files, SUSPEND_TAG);
    return true;
  }
  const running = currentRun(files);
  if (running) await plugIntoHub(lab, { ...running, name: files.name });
  return running !== undefined;
}

export async function forgetSuspension(files: MachineFiles): Promise<void> {
  if (existsSync(files.saved(SUSPEND_TAG))) await deleteState(files, SUSPEND_TAG);
}

// A guest that is still booting misses the power button, so it is pressed again.
async function powerOff(files: MachineFiles, signal: AbortSignal): Promise<boolean> {
  const pid = qemuPid(files.pid);
  const isOff = (): boolean => pid === undefined || !isQemuOf(pid, files.pid);
  for (let press = 0; press < BUTTON_PRESSES; press++) {
    // The monitor goes away with the machine, which is what is wanted.
    await withMonitor(files.monitor, ({ execute }) => execute('system_powerdown')).catch(() => {});
    if (await waitUntil(isOff, BUTTON_INTERVAL, signal)) return true;
  }
  return false;
}
