import type { MachineStatus } from '../../lab/types.ts';
import { countOf } from '../../system/units.ts';
import type { LifeCycleVerb } from '../services.ts';
import type { Context } from './context.ts';
import { confirm } from './dialogs.ts';
import { refuseIfBusy, startJob } from './jobs.ts';
import { failureOf, nameList, say, setFailure } from './messages.ts';
import { keyOf, selectedMachine, selectedStatus, targetMachines } from './selection.ts';
import type { Lab } from './state.ts';

const MOST_NAMES = 30;
// What ssh itself exits with when it cannot connect; any other code is the guest shell's.
const SSH_FAILURE = 255;

export async function runLifeCycle(context: Context, lab: Lab, verb: LifeCycleVerb, isForAll: boolean): Promise<void> {
  const { store } = context;
  const state = store.get();
  const isWholeLab = isForAll || (state.focus === 'projects' && state.marked.length === 0);
  const machines = isWholeLab ? (selectedStatus(state)?.machines ?? []) : targetMachines(state);
  if (!isWholeLab && machines.length === 0) return say(store, 'No machine is selected.');
  if (verb === 'destroy' && !(await confirmDestroy(context, lab, machines))) return;
  startJob(context, lab, { verb, ...(!isWholeLab && { machines: namesOf(machines) }) });
}

export function cutOrHeal(context: Context, lab: Lab): void {
  const running = runningTargets(context);
  const cut = running.filter(({ fault }) => fault === 'cut');
  if (cut.length > 0) startJob(context, lab, { verb: 'heal', machines: namesOf(cut) });
  else if (running.length > 0) startJob(context, lab, { verb: 'cut', machines: namesOf(running) });
}

export async function crash(context: Context, lab: Lab): Promise<void> {
  const machines = namesOf(runningTargets(context));
  if (machines.length === 0 || refuseIfBusy(context, lab)) return;
  const title = `Pull the plug on ${countOf(machines.length, 'machine')} of ${lab.label}?`;
  const text = `${nameList(machines, MOST_NAMES)}\n\nWhat has not reached the disk is lost.`;
  if (await confirm(context.store, { title, text, verb: 'crash' })) startJob(context, lab, { verb: 'crash', machines });
}

export async function openShell({ store, services, host }: Context, lab: Lab): Promise<void> {
  const machine = selectedMachine(store.get());
  if (!machine) return say(store, 'No machine is selected.');
  if (machine.state !== 'running') {
    return say(store, `${machine.name} is not running. Press ${keyOf(store.get(), 'up')} to start it.`, 'yellow');
  }
  try {
    const program = await services.sshProgram(lab.location, machine.name);
    const exitCode = await host.handOver(program, `Connecting to ${machine.name}. Type exit to return to ephman.`);
    if (exitCode === SSH_FAILURE)
      say(store, `✗ ssh could not reach ${machine.name}, or lost it. Is it still starting?`, 'red');
  } catch (error) {
    setFailure(store, lab, failureOf(`ssh ${machine.name}`, error));
  }
}

async function confirmDestroy(context: Context, lab: Lab, machines: readonly MachineStatus[]): Promise<boolean> {
  const { store } = context;
  if (refuseIfBusy(context, lab)) return false;
  const names = namesOf(machines.filter(({ state }) => state !== 'not_created'));
  // An orphan's record is worth removing even when no machine is left in it.
  if (names.length === 0 && !selectedStatus(store.get())?.isOrphan) {
    say(store, 'There is nothing to destroy.');
    return false;
  }
  const title = `Destroy ${countOf(names.length, 'machine')} of ${lab.label}?`;
  const loss = `${names.length === 1 ? 'Its' : 'Their'} disks and snapshots are deleted. The project's files stay.`;
  return confirm(store, { title, text: `${nameList(names, MOST_NAMES)}\n\n${loss}`, verb: 'destroy' });
}

function runningTargets({ store }: Context): MachineStatus[] {
  const running = targetMachines(store.get()).filter(({ state }) => state === 'running');
  if (running.length === 0) say(store, 'That needs a running machine.', 'yellow');
  return running;
}

function namesOf(machines: readonly MachineStatus[]): string[] {
  return machines.map(({ name }) => name);
}
