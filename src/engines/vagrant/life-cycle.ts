import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import type { Engine, EngineLab, MachineState } from '../engine.ts';
import { runVagrant, type VagrantEvent } from './command.ts';
import { mirrorData } from './data.ts';
import { access, forEachProvider, hypervisorOf, inspect, instanceOf, instancesOf } from './instances.ts';
import { connectionOf } from './libvirt/connection.ts';
import { interfacesOf } from './libvirt/domains.ts';
import { closeForwards, openForwards } from './libvirt/forwards.ts';
import { machineDirectory, NOT_RUNNING, readNotes, updateNotes } from './notes.ts';
import { describeLab, prepareBoot, type Surveys, surveyFor } from './placement.ts';
import { providerOptions } from './provider.ts';

type Failures = Map<string, unknown>;

/** Works on several machines at once, and resolves to the errors of those that failed, by name. */
type BatchWork = (
  lab: EngineLab,
  machines: readonly MachinePlan[],
  operation: Operation,
) => Promise<ReadonlyMap<string, unknown>>;

type Batch = { readonly requests: Map<MachinePlan, Operation>; readonly outcome: ReturnType<BatchWork> };

const GATHERING = 150;
const lastInLine = new Map<string, Promise<unknown>>();

// Left to clean up after a failure or Ctrl-C, vagrant-libvirt destroys the machine, even one that it did not just make.
const UP = ['up', '--no-install-provider', '--no-destroy-on-error'];

export const start = batched(async (lab, machines, operation) => {
  const { within, failures } = await sortByState(lab, machines, false, operation);
  const halfMade = await halfMadeAmong(lab, within('stopped'));
  const [leftover] = (await drive(lab, ['destroy', '--force'], halfMade, operation)).values();
  if (leftover) throw leftover;
  const fresh = new Set([...within('not_created'), ...halfMade]);
  const booting = machines.filter((machine) => fresh.has(machine) || within('stopped', 'suspended').includes(machine));
  const surveys = await prepareBoot(lab, booting, (machine) => fresh.has(machine), operation);
  for (const [name, error] of await drive(lab, UP, booting, operation, surveys)) {
    failures.set(name, error);
  }
  if (existsSync(lab.stateDir)) mirrorData(lab);
  for (const machine of machines.filter(({ name }) => !failures.has(name))) {
    await noteRunning(lab, machine, operation).catch((error) => failures.set(machine.name, error));
  }
  return failures;
});

export const stop = batched(leaving(['halt'], ['running', 'suspended']));
export const suspend = batched(leaving(['suspend'], ['running']));

export const destroy = batched(async (lab, machines, operation) => {
  // Vagrant also clears what a machine that is gone left behind: its id, or a disk without a machine.
  const failures = await leaving(['destroy', '--force'], ['running', 'suspended', 'stopped', 'not_created'])(
    lab,
    machines.filter((machine) => readNotes(lab, machine.name).box || instancesOf(lab, [machine]).length > 0),
    operation,
  );
  for (const { name } of machines) if (!failures.has(name)) removeTree(machineDirectory(lab, name));
  return failures;
});

export async function kill(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const { within, failures } = await sortByState(lab, [machine], true, operation);
  if (failures.size > 0) throw failures.get(machine.name);
  if (within('suspended').length > 0) return stop(lab, machine, operation);
  if (within('running').length === 0) return;
  const instance = instanceOf(lab, machine);
  await noteLeaving(lab, machine);
  await (await hypervisorOf(instance.provider)).kill(lab, instance, operation);
}

/** Forgets what holds only while a machine runs. */
async function noteLeaving(lab: EngineLab, { name }: MachinePlan): Promise<void> {
  await closeForwards(lab, name);
  updateNotes(lab, name, NOT_RUNNING);
}

async function noteRunning(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const { name } = machine;
  updateNotes(lab, name, { startedAt: readNotes(lab, name).startedAt ?? Date.now() });
  const instance = instanceOf(lab, machine);
  if (instance.provider !== 'libvirt') return;
  if (!readNotes(lab, name).macs) {
    const [_management, ...others] = await interfacesOf(connectionOf(lab, machine), instance.id);
    updateNotes(lab, name, { macs: others.map(({ mac }) => mac) });
  }
  await openForwards(lab, instance, await access(lab, machine), forMachine(operation, name));
}

function leaving(words: readonly string[], from: readonly MachineState[]): BatchWork {
  return async (lab, machines, operation) => {
    const { within, failures } = await sortByState(lab, machines, words[0] !== 'suspend', operation);
    const targets = within(...from);
    for (const machine of targets) await noteLeaving(lab, machine);
    // To halt a suspended machine, Vagrant first starts it and its networks.
    const surveys = await surveyFor(lab, words[0] === 'halt' ? within('suspended') : [], operation.signal);
    return new Map([...failures, ...(await drive(lab, words, targets, operation, surveys))]);
  };
}

async function sortByState(lab: EngineLab, machines: readonly MachinePlan[], isLeaving: boolean, operation: Operation) {
  await forEachProvider(instancesOf(lab, machines), async (hypervisor, instances) =>
    hypervisor.recover?.(instances, isLeaving, operation),
  );
  const reports = await inspect(lab, machines, true);
  const within = (...states: readonly MachineState[]): MachinePlan[] =>
    machines.filter(({ name }) => states.includes(reports.get(name)?.state ?? 'unknown'));
  const failures: Failures = new Map();
  for (const { name } of within('unknown')) {
    const hint = 'Make its hypervisor reachable, then run the command again.';
    failures.set(name, new EphmanError(`the state of ${name} is unknown`, { detail: reports.get(name)?.reason, hint }));
  }
  return { within, failures };
}

/** vagrant-libvirt adds interfaces only while it creates a machine. One that lacks some has never booted. */
async function halfMadeAmong(lab: EngineLab, machines: readonly MachinePlan[]): Promise<MachinePlan[]> {
  const found: MachinePlan[] = [];
  for (const { id, name, plan } of instancesOf(lab, machines)) {
    const { uri, wires, macs } = readNotes(lab, name);
    if (!uri || !wires || macs || providerOptions(plan, 'libvirt').mgmt_attach === false) continue;
    if ((await interfacesOf(connectionOf(lab, plan), id)).length <= wires.length) found.push(plan);
  }
  return found;
}

/** Runs one Vagrant for all the machines. If it fails, those whose action it did not finish have failed. */
async function drive(
  lab: EngineLab,
  words: readonly string[],
  machines: readonly MachinePlan[],
  { emit, signal }: Operation,
  surveys?: Surveys,
): Promise<Failures> {
  if (machines.length === 0) return new Map();
  const names = machines.map(({ name }) => name);
  const onEvent = ({ target, type, data: [level, text = ''] }: VagrantEvent): void => {
    // Advice to run Vagrant is for its own users.
    const phase = /^==> \S+: (?!.*`vagrant )(\w.*?)[.: ]*$/m.exec(text)?.[1];
    if (type === 'ui' && level !== 'error' && phase && names.includes(target))
      emit({ type: 'phase', machine: target, phase });
  };
  const description = describeLab(lab, surveys);
  const { events, failure } = await runVagrant(lab, [...words, ...names], { description, signal, onEvent });
  const finished = events.filter(({ type, data }) => type === 'action' && data.join() === `${words[0]},end`);
  const unfinished = names.filter((name) => !finished.some(({ target }) => target === name));
  return new Map(failure ? (unfinished.length > 0 ? unfinished : names).map((name) => [name, failure]) : []);
}

/** The providers' own snapshots. */
export const snapshots: Engine['snapshots'] = {
  save: (lab, machines, name, operation) =>
    forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.saveSnapshot(lab, all, name, operation),
    ),

  async restore(lab, machines, name, operation) {
    for (const machine of machines) await noteLeaving(lab, machine);
    await forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.restoreSnapshot(lab, all, name, operation),
    );
    const reports = await inspect(lab, machines, true);
    const running = machines.filter((machine) => reports.get(machine.name)?.state === 'running');
    await Promise.all(running.map((machine) => noteRunning(lab, machine, operation)));
  },

  delete: (lab, machines, name, operation) =>
    forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.deleteSnapshot(lab, all, name, operation),
    ),
};

/**
 * Turns calls for single machines that come together into one call of `work`. One Vagrant starts quicker than several,
 * and several would race to upload a box and to create a network; so a lab's batches also take turns.
 */
function batched(work: BatchWork) {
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
