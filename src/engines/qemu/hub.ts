import { join } from 'node:path';
import { listDirectory } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import { withLock } from '../../system/lock.ts';
import { run } from '../../system/run.ts';
import type { EngineLab } from '../engine.ts';
import { cableEnds, daemonArguments } from './arguments.ts';
import { type Hardware, machineFiles, type RunFile } from './files.ts';
import { qemuProgram } from './host.ts';
import { type Monitor, MonitorRefusal, withMonitor } from './monitor.ts';
import { endQemu, qemuPid } from './process.ts';
import { type Cable, joinSwitch, type SwitchPort, stopSwitch } from './switch.ts';

type Plugged = Pick<RunFile, 'hardware' | 'cable'> & { readonly name: string };

/**
 * Joins a machine to the lab's private networks. They are hubs inside one more QEMU that runs no guest, reached over
 * Unix sockets in a private directory: no root is needed, and no other user or lab can join.
 */
export async function plugIntoHub(lab: EngineLab, machine: Plugged): Promise<void> {
  const { hardware, cable } = machine;
  const wired = hardware.nics.filter((nic) => nic.subnet);
  if (wired.length === 0) return;
  const { pid, monitor } = hubFiles(lab);
  await exclusively(lab, async () => {
    if (qemuPid(pid) === undefined) {
      const args = ['-machine', 'none', ...daemonArguments(`ephman-${lab.id}`, pid, monitor)];
      await run(qemuProgram(hardware.architecture), args);
    }
    await withMonitor(monitor, async (hub) => {
      for (const nic of wired) {
        const ends = cableEnds(lab, nic);
        const [local, remote] = [ends.hub, ends.machine].map((path) => ({ type: 'unix', path }));
        await add(hub, {
          id: nic.id,
          ...(cable ? { type: 'stream', addr: remote } : { type: 'dgram', local, remote }),
        });
      }
      await route(lab, hub, cablesOf(machine));
    });
  });
}

/** Brings the networks of machines that are plugged in to `lab.faults`. */
export function rewireHub(lab: EngineLab, machines: readonly Plugged[]): Promise<void> {
  return withRunningHub(lab, (hub) => route(lab, hub, machines.flatMap(cablesOf)));
}

/** Also clears away the cables of a QEMU that has ended. */
export function unplugFromHub(lab: EngineLab, { nics }: Hardware): Promise<void> {
  const ids = nics.flatMap(({ id }) => [...detourIds(id), `${id}-port`, id]);
  return withRunningHub(lab, (hub) => remove(hub, ids));
}

export async function stopHubIfIdle(lab: EngineLab): Promise<void> {
  const names = listDirectory(join(lab.stateDir, 'machines'));
  if (names.every((name) => qemuPid(machineFiles(lab, name).pid) === undefined)) await endQemu(hubFiles(lab).pid);
}

/**
 * QEMU's hubs can neither delay a frame nor tell its sender, so while such a fault stands, cables are led on to a
 * switch of ephman's. They stay in this QEMU all the while: no guest sees its link go down, and Node could not take the
 * datagram sockets of 0.3.0.
 */
async function route(lab: EngineLab, hub: Monitor, cables: readonly Cable[]): Promise<void> {
  const needsSwitch = Object.values(lab.faults).some(({ unreachable, delay, loss }) => unreachable || delay || loss);
  if (needsSwitch) return joinSwitch(lab, cables, (port) => leadToSwitch(hub, port));
  for (const { id, subnet } of [...cables, ...(await stopSwitch(lab))]) {
    await remove(hub, detourIds(id));
    await attach(hub, `${id}-port`, id, subnet);
  }
}

async function leadToSwitch(hub: Monitor, { id, path }: SwitchPort): Promise<boolean> {
  const [cablePort, switchPort, stream] = detourIds(id);
  await remove(hub, [`${id}-port`, cablePort, switchPort, stream]);
  if (!(await attach(hub, cablePort, id, id))) return false;
  await add(hub, { type: 'stream', id: stream, addr: { type: 'unix', path } });
  return attach(hub, switchPort, stream, id);
}

/**
 * Gives a netdev a port on the hub of that name. False if there is no such netdev: its machine has been unplugged.
 *
 * Each hub has a port that leads nowhere and so takes every frame. Without one, QEMU stops reading from a machine that
 * is alone on its network, and does not start again when a second is plugged in.
 */
async function attach(hub: Monitor, port: string, netdev: string, hubName: string): Promise<boolean> {
  const hubid = Number.parseInt(shortHash(hubName, 7), 16);
  await add(hub, { type: 'hubport', id: `drain${hubid}`, hubid });
  try {
    await add(hub, { type: 'hubport', id: port, hubid, netdev });
    return true;
  } catch (error) {
    if (isRefusal(error, 'not found')) return false;
    throw error;
  }
}

async function add({ execute }: Monitor, netdev: Readonly<Record<string, unknown>>): Promise<void> {
  await execute('netdev_add', netdev).catch((error: unknown) => {
    if (!isRefusal(error, 'Duplicate ID')) throw error;
  });
}

async function remove({ execute }: Monitor, ids: readonly string[]): Promise<void> {
  for (const id of ids) {
    await execute('netdev_del', { id }).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
    });
  }
}

function isRefusal(error: unknown, reason = ''): boolean {
  return error instanceof MonitorRefusal && error.message.includes(reason);
}

function cablesOf({ name, hardware }: Plugged): Cable[] {
  return hardware.nics.flatMap(({ id, subnet }) => (subnet ? { id, machine: name, subnet } : []));
}

function detourIds(id: string): [cablePort: string, switchPort: string, stream: string] {
  return [`${id}-detour`, `${id}-switch-port`, `${id}-switch`];
}

function hubFiles(lab: EngineLab): { pid: string; monitor: string } {
  return { pid: join(lab.stateDir, 'hub.pid'), monitor: join(lab.runtimeDir, 'hub.qmp') };
}

function withRunningHub(lab: EngineLab, talk: (hub: Monitor) => Promise<void>): Promise<void> {
  const { pid, monitor } = hubFiles(lab);
  return exclusively(lab, async () => (qemuPid(pid) === undefined ? undefined : withMonitor(monitor, talk)));
}

function exclusively(lab: EngineLab, work: () => Promise<void>): Promise<void> {
  return withLock(join(lab.runtimeDir, 'hub.lock'), { command: 'hub' }, work);
}
