import { stopForwarding } from '../../guest/forwards.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { allFinished } from '../../system/processes.ts';
import type { EngineLab } from '../engine.ts';
import { get, type Settings, send } from './client.ts';
import {
  type Devices,
  findInstance,
  forwarderOf,
  type Instance,
  requireSite,
  type Site,
  stateOf,
} from './instances.ts';
import { changeState, connectGuest, powerOff } from './life-cycle.ts';

type Snapshot = { readonly name: string; readonly config: Settings; readonly devices: Devices };
type Part = { readonly machine: MachinePlan; readonly instance: Instance; readonly snapshot: Snapshot };

/** Where Incus notes whether an instance runs. A snapshot has a copy. */
export const POWER = 'volatile.last_state.power';

/** Saves the disks as a power cut at one instant would leave them. */
export async function save(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  name: string,
  { signal }: Operation,
): Promise<void> {
  const site = requireSite(lab);
  const running = (await instancesOf(lab, machines)).filter((instance) => stateOf(instance) === 'running');
  try {
    await allFinished(running.map((instance) => changeState(site, instance, 'freeze')));
    const instances = await instancesOf(lab, machines);
    // The expiry is Go's zero time, or `snapshots.expiry` of a profile would take `fresh` away.
    const body = { name, expires_at: '0001-01-01T00:00:00Z' };
    await allFinished(instances.map((each) => send(site, `POST /instances/${each.name}/snapshots`, { body })));
    signal.throwIfAborted();
  } catch (error) {
    await remove(lab, machines, name).catch(() => {});
    throw error;
  } finally {
    const frozen = (await instancesOf(lab, machines)).filter(
      (instance) => stateOf(instance) === 'suspended' && running.some((each) => each.name === instance.name),
    );
    await allFinished(frozen.map((instance) => changeState(site, instance, 'unfreeze')));
  }
}

/** Machines that were running then boot afresh. */
export async function restore(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  name: string,
  operation: Operation,
): Promise<void> {
  const site = requireSite(lab);
  const parts = await partsOf(lab, machines, name);
  // All stop before any starts, so that none meets another's future.
  await allFinished(
    parts.map(async ({ machine, instance }) => {
      await stopForwarding(forwarderOf(lab, machine));
      await powerOff(site, instance);
      await send(site, `PUT /instances/${instance.name}`, { body: { restore: name } });
    }),
  );
  const running = parts.filter(({ snapshot }) => snapshot.config[POWER] === 'RUNNING');
  await allFinished(
    running.map(async ({ machine, instance }) => {
      await changeState(site, instance, 'start');
      await connectGuest(lab, machine, operation);
    }),
  );
}

export async function remove(lab: EngineLab, machines: readonly MachinePlan[], name: string): Promise<void> {
  const removeFrom = async (instance: Instance): Promise<void> => {
    const site = requireSite(lab);
    if (await findSnapshot(site, instance, name))
      await send(site, `DELETE /instances/${instance.name}/snapshots/${name}`, {});
  };
  await allFinished((await instancesOf(lab, machines)).map(removeFrom));
}

/** Each machine's part of a snapshot. */
export function partsOf(lab: EngineLab, machines: readonly MachinePlan[], name: string): Promise<Part[]> {
  const site = requireSite(lab);
  return allFinished(
    machines.map(async (machine) => {
      const instance = await findInstance(lab, machine, site);
      const snapshot = instance && (await findSnapshot(site, instance, name));
      if (instance && snapshot) return { machine, instance, snapshot };
      throw new EphmanError(`Incus has no snapshot "${name}" of ${machine.name}`, { hint: 'Nothing was changed.' });
    }),
  );
}

async function findSnapshot(site: Site, instance: Instance, name: string): Promise<Snapshot | undefined> {
  return (await get<Snapshot[]>(site, `/instances/${instance.name}/snapshots?recursion=1`)).find(
    (each) => each.name === name,
  );
}

async function instancesOf(lab: EngineLab, machines: readonly MachinePlan[]): Promise<Instance[]> {
  return (await Promise.all(machines.map((machine) => findInstance(lab, machine)))).flatMap((each) => each ?? []);
}
