import { revealSecrets } from '../../config/secrets.ts';
import type { MachineState } from '../../engines/engine.ts';
import { awaitBoot } from '../../guest/await-ssh.ts';
import { createGuest } from '../../guest/guest.ts';
import { readPublicKey } from '../../guest/keys.ts';
import { setClock, setUpGuest, takeOverGuest } from '../../guest/setup.ts';
import type { Guest } from '../../guest/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { Lab } from '../state/lab.ts';
import { bootSettings, boxOf } from '../state/record.ts';
import { thaw } from './faults.ts';
import { sendFolders } from './folders.ts';
import { allowLegacySsh, type Reachable, reachable, targetOf } from './ssh-target.ts';

const PHASES = { not_created: 'creating', stopped: 'starting', suspended: 'resuming', running: 'checking' } as const;

/** Takes a machine from any state to running, set up and holding its folders. */
export async function bootMachine(
  lab: Lab,
  machine: MachinePlan,
  state: MachineState,
  operation: Operation,
): Promise<void> {
  await startMachine(lab, machine, state, operation);
  if (lab.engine.checks.provisionsItself?.(lab)) return;
  operation.emit({ type: 'phase', phase: 'setting up' });
  await configure(lab, machine, await reachable(lab, machine), operation);
  await sendFolders(lab, machine, operation);
}

/** Takes a machine from any state to answering ssh. */
export async function startMachine(
  lab: Lab,
  machine: MachinePlan,
  state: MachineState,
  operation: Operation,
): Promise<void> {
  const { emit, signal } = operation;
  if (state === 'unknown') throw await unknownState(lab, machine);
  if (state === 'not_created' && lab.recordOf(machine.name)) {
    // Whatever was known of it belongs to a machine that is gone, or that never came to be.
    lab.forgetMachine(machine.name);
  }
  if (state === 'running') await thaw(lab, machine, operation);
  const isWarm = state === 'running' || state === 'suspended';
  const booted = (isWarm && lab.recordOf(machine.name)?.booted) || bootSettings(machine);
  const box = state === 'not_created' ? boxOf(machine) : boxOf({ box: lab.recordOf(machine.name)?.box });
  if (box && box !== boxOf(machine)) {
    emit({ type: 'warning', message: `it was made from ${box}; destroy it to get ${boxOf(machine)}` });
  }
  lab.updateMachine(machine.name, {
    box,
    booted,
    mayHaveFiles: true,
    isFrozen: undefined,
    ...(!isWarm && { fault: undefined }),
  });
  emit({ type: 'phase', phase: PHASES[state] });
  await lab.engine.lifeCycle.start(lab, machine, operation);
  if (state !== 'running') emit({ type: 'phase', phase: 'waiting for ssh' });
  const target = await awaitGuest(lab, machine, { signal, isWarm });
  if (state === 'suspended' || lab.recordOf(machine.name)?.hasFormerKey) await catchUp(lab, machine, target, operation);
  if (lab.faults[machine.name]) await lab.engine.faults.apply?.(lab, [machine]);
}

/** Brings a guest that was saved up to date: its clock, and the key of a clone. */
export async function catchUp(lab: Lab, machine: MachinePlan, target: Reachable, operation: Operation): Promise<void> {
  if (!lab.recordOf(machine.name)?.hasFormerKey) return setClock(target, operation.signal);
  const keys = { publicKey: readPublicKey(lab.keyFile), formerKey: readPublicKey(lab.formerKey(machine.name)) };
  await takeOverGuest(target, { machine, user: target.access.user, ...keys }, operation);
  lab.updateMachine(machine.name, { hasFormerKey: undefined });
  await reachable(lab, machine);
}

/** For a running machine. */
export async function guestOf(lab: Lab, machine: MachinePlan, operation: Operation): Promise<Guest> {
  const target = await reachable(lab, machine);
  return createGuest(targetOf(lab, machine), target.access.user, () => configure(lab, machine, target, operation));
}

export async function unknownState(lab: Lab, machine: MachinePlan): Promise<EphmanError> {
  return new EphmanError(`the state of ${machine.name} is unknown`, {
    detail: (await lab.inspect())(machine).reason,
    hint: 'Check that its hypervisor can be reached, then run the command again.',
  });
}

async function configure(lab: Lab, machine: MachinePlan, target: Reachable, operation: Operation): Promise<void> {
  const proxy = Object.entries(machine.proxy ?? {}).map(([key, url]) => [key, url && revealSecrets(url, lab.secrets)]);
  const setup = {
    machine: { ...machine, proxy: Object.fromEntries(proxy) },
    hosts: lab.plan.hosts,
    user: target.access.user,
    publicKey: readPublicKey(lab.keyFile),
    wiring: lab.engine.access.wiring?.(lab, machine),
  };
  const { hasRsync, unmounted } = await setUpGuest(target, setup, operation);
  lab.updateMachine(machine.name, { hasRsync, unmounted });
  for (const path of unmounted) {
    operation.emit({
      type: 'notice',
      message: `the guest can mount neither virtiofs nor 9p, so ${path} is copied instead`,
    });
  }
}

/** Waits until a started machine takes a login. */
export async function awaitGuest(
  lab: Lab,
  machine: MachinePlan,
  { signal, isWarm }: { signal: AbortSignal; isWarm: boolean },
): Promise<Reachable> {
  const target = await reachable(lab, machine);
  await awaitBoot(target, target.access, {
    signal,
    isWarm,
    consoleLog: lab.engine.access.consoleLog?.(lab, machine),
    watch: async () =>
      (await lab.inspect())(machine).state === 'stopped' ? 'stopped' : lab.engine.lifeCycle.stall?.(lab, machine),
    onLegacy: () => allowLegacySsh(lab, target),
  });
  return target;
}
