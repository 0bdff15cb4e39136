import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { bootTimeout } from '../../guest/await-ssh.ts';
import { isForwarding, startForwarding, stopForwarding } from '../../guest/forwards.ts';
import { readPublicKey } from '../../guest/keys.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { packagePath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree, writeAtomic } from '../../system/files.ts';
import { lastLines } from '../../system/run.ts';
import { writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import { connect, explain, get, incus, query, send } from './client.ts';
import { define } from './definition.ts';
import { type Origin, originOf } from './images.ts';
import {
  clientProgram,
  createSite,
  findInstance,
  forwardedPorts,
  forwarderOf,
  freezeMark,
  type Instance,
  instanceName,
  macOf,
  readSite,
  requireSite,
  type Site,
  settingsOf,
  sshAccess,
  stateOf,
} from './instances.ts';
import { MTU, removeUnusedNetworks } from './networks.ts';

const SHUTDOWN_SECONDS = 120;
const NOT_YET = /VM agent isn't currently running|Failed to connect to .*agent|Server isn't ready yet/;

export async function start(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const site = await siteFor(lab, machine);
  await awaitCreation(site, instanceName(site, machine), operation.signal);
  const instance = await findInstance(lab, machine, site);
  const state = instance && stateOf(instance);
  if (!instance) await create(lab, site, machine, await originOf(lab, site, machine, operation), operation);
  else if (state === 'suspended') await changeState(site, instance, 'unfreeze');
  else if (state === 'stopped') {
    await powerOff(site, instance);
    const { architecture, profiles } = await get<Record<string, unknown>>(site, `/instances/${instance.name}`);
    const body = { architecture, profiles, ...(await define(lab, site, machine, instance)) };
    await send(site, `PUT /instances/${instance.name}`, { body });
    await changeState(site, instance, 'start');
  }
  await connectGuest(lab, machine, operation);
}

export async function stop(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const instance = await findInstance(lab, machine);
  await stopForwarding(forwarderOf(lab, machine));
  if (instance && stateOf(instance) !== 'stopped') {
    const site = requireSite(lab);
    if (stateOf(instance) === 'suspended') await changeState(site, instance, 'unfreeze');
    const body = { action: 'stop', timeout: SHUTDOWN_SECONDS };
    await send(site, `PUT /instances/${instance.name}/state`, { body, signal: operation.signal }).catch(
      (error: Error) => {
        if (!error.message.includes('deadline exceeded')) throw error;
        operation.emit({ type: 'warning', message: 'it did not shut down in two minutes, so the power was cut' });
      },
    );
  }
  await kill(lab, machine);
}

export async function kill(lab: EngineLab, machine: MachinePlan): Promise<void> {
  const instance = await findInstance(lab, machine);
  await stopForwarding(forwarderOf(lab, machine));
  if (instance) await powerOff(requireSite(lab), instance);
}

/** Its memory stays on its member. */
export async function suspend(lab: EngineLab, machine: MachinePlan): Promise<void> {
  const instance = await findInstance(lab, machine);
  await stopForwarding(forwarderOf(lab, machine));
  removeTree(freezeMark(lab, machine));
  if (instance && stateOf(instance) === 'running') await changeState(requireSite(lab), instance, 'freeze');
}

const destroying = new Map<string, number>();

export async function destroy(lab: EngineLab, machine: MachinePlan, { signal }: Operation): Promise<void> {
  const site = readSite(lab);
  if (!site) return;
  const count = (change: number): void => void destroying.set(lab.id, (destroying.get(lab.id) ?? 0) + change);
  count(1);
  try {
    await stopForwarding(forwarderOf(lab, machine));
    await awaitCreation(site, instanceName(site, machine), signal);
    const instance = await findInstance(lab, machine, site);
    if (instance) await powerOff(site, instance);
    if (instance) await send(site, `DELETE /instances/${instance.name}`, { signal });
    removeTree(forwarderOf(lab, machine).knownHosts);
  } finally {
    count(-1);
  }
  if (destroying.get(lab.id) === 0) await removeUnusedNetworks(lab, site);
}

export async function changeState(site: Site, { name }: Pick<Instance, 'name'>, action: string): Promise<void> {
  await send(site, `PUT /instances/${name}/state`, { body: { action } });
}

export async function powerOff(site: Site, { name, status }: Instance): Promise<void> {
  if (status === 'Stopped') return;
  await send(site, `PUT /instances/${name}/state`, { body: { action: 'stop', force: true } }).catch((error: Error) => {
    if (!error.message.includes('already stopped')) throw error;
  });
}

/** Waits for a running guest's sshd, lets the lab's key in, pins the host key and forwards the ports. */
export async function connectGuest(lab: EngineLab, machine: MachinePlan, operation: Operation): Promise<void> {
  const access = sshAccess(lab, machine);
  const macs = machine.networks.map((_network, index) => macOf(machine, index));
  const script = readFileSync(packagePath('assets/incus/prepare-guest.sh'), 'utf8');
  const keys = await runInGuest(
    lab,
    machine,
    [script, access.user, readPublicKey(lab.keyFile), `${MTU}`, ...macs],
    operation.signal,
  );
  const pinned = keys.split('\n').map((key) => `${machine.name.toLowerCase()} ${key}\n`);
  const forwarder = forwarderOf(lab, machine);
  if (!existsSync(forwarder.knownHosts)) writeAtomic(forwarder.knownHosts, pinned.join(''), 0o600);
  if (machine.ports.length === 0 || (forwardedPorts(lab, machine) && (await isForwarding(forwarder)))) return;
  removeTree(forwarder.portsFile);
  const ports = await startForwarding(forwarder, machine.ports, { ...access, identityFiles: [lab.keyFile] }, operation);
  writeStored(forwarder.portsFile, { format: 1, ports });
}

/**
 * Runs a script with its arguments as root, without ssh. A virtual machine takes none until its agent has started, nor
 * does a member for some seconds after its return.
 */
export async function runInGuest(
  lab: EngineLab,
  machine: MachinePlan,
  [script = '', ...words]: readonly string[],
  signal?: AbortSignal,
): Promise<string> {
  const site = requireSite(lab);
  const { args } = clientProgram(lab, machine, 'exec', ['-T', '--', 'sh', '-c', script, 'ephman', ...words]);
  for (const deadline = Date.now() + bootTimeout(); ; await sleep(1000, undefined, { signal })) {
    const timeout = Math.max(deadline - Date.now(), 5000);
    const { exitCode, stdout, stderr } = await incus(site, args, { signal, timeout, mayFail: true });
    if (exitCode === 0) return stdout.trim();
    if (NOT_YET.test(stderr) && Date.now() < deadline) continue;
    throw new EphmanError(
      `${machine.name} ${Date.now() < deadline ? 'could not be set up' : 'did not answer in time'}`,
      {
        detail: lastLines(stderr),
        hint: `Look with \`ephman console ${machine.name}\`. EPHMAN_BOOT_TIMEOUT gives a slow guest more seconds.`,
      },
    );
  }
}

let lastRequest: Promise<unknown> = Promise.resolve();

export async function create(
  lab: EngineLab,
  site: Site,
  machine: MachinePlan,
  origin: Origin,
  { signal }: Operation,
): Promise<void> {
  const [name, { member }] = [instanceName(site, machine), settingsOf(machine)];
  const body = {
    name,
    type: origin.type,
    source: origin.source,
    start: origin.source.type === 'image',
    ...(await define(lab, site, machine, origin)),
  };
  const target = member ? `?target=${encodeURIComponent(member)}` : '';
  // The cluster picks the member with the fewest instances, so requests that came at once would all get the same.
  const request = lastRequest.then(() =>
    send<Task>(site, `POST /instances${target}`, { body, signal, isAwaited: false }),
  );
  lastRequest = request.catch(() => {});
  const { err } = await awaitTask(site, await request, signal);
  if (err) throw await explain(site, err);
}

/** An operation, in Incus's words. */
type Task = { readonly id: string; readonly err?: string; readonly resources?: { readonly instances?: string[] } };

async function awaitTask(site: Site, { id }: Task, signal: AbortSignal): Promise<Task> {
  // Incus forgets one five seconds after its end.
  return query<Task>(site, `/operations/${id}/wait`, [], { signal }).catch((error: Error) => {
    if (/not found/i.test(error.message)) return { id };
    throw error;
  });
}

/** The server goes on with a creation whose command was killed, and lists the instance only once it has the image. */
async function awaitCreation(site: Site, name: string, signal: AbortSignal): Promise<void> {
  const { running = [] } = await get<{ running?: (Task & { description: string })[] }>(site, '/operations?recursion=1');
  const isOfInstance = (path: string): boolean => path.split('?')[0] === `/1.0/instances/${name}`;
  const task = running.find(
    (each) => each.description === 'Creating instance' && each.resources?.instances?.some(isOfInstance),
  );
  if (task) await awaitTask(site, task, signal).catch(() => signal.throwIfAborted());
}

const newSites = new Map<string, Promise<Site>>();

async function siteFor(lab: EngineLab, machine: MachinePlan): Promise<Site> {
  const [site, wanted] = [readSite(lab), settingsOf(machine).remote?.replace(/:$/, '')];
  if (site && wanted && wanted !== site.remote) {
    throw new EphmanError(`this lab is on the remote "${site.remote}", and cannot also start on "${wanted}"`, {
      hint: 'Put provider.incus.remote back, or run `ephman destroy` first.',
    });
  }
  if (site) return site;
  const make = async (): Promise<Site> => createSite(lab, await connect(wanted));
  const making = newSites.get(lab.id) ?? make().finally(() => newSites.delete(lab.id));
  newSites.set(lab.id, making);
  return making;
}
