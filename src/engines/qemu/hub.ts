import { join } from 'node:path';
import { listDirectory } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import { withLock } from '../../system/lock.ts';
import { run } from '../../system/run.ts';
import type { EngineLab } from '../engine.ts';
import { cableEnds, daemonArguments } from './arguments.ts';
import { machineFiles } from './files.ts';
import type { Hardware } from './hardware.ts';
import { qemuProgram } from './host.ts';
import { MonitorRefusal, withMonitor } from './monitor.ts';
import { endQemu, qemuPid } from './process.ts';

/**
 * Joins a machine to the lab's private networks. They are hubs inside one more QEMU that runs no guest, reached over
 * Unix sockets in a private directory: no root is needed, and no other user or lab can join.
 *
 * Each hub has a port that leads nowhere and so takes every frame. Without one, QEMU stops reading from a machine that
 * is alone on its network, and does not start again when a second is plugged in.
 */
export async function plugIntoHub(lab: EngineLab, { nics, architecture }: Hardware): Promise<void> {
  const wired = nics.filter((nic) => nic.subnet);
  if (wired.length === 0) return;
  const { pid, monitor } = hubFiles(lab);
  await exclusively(lab, async () => {
    if (qemuPid(pid) === undefined) {
      await run(qemuProgram(architecture), ['-machine', 'none', ...daemonArguments(`ephman-${lab.id}`, pid, monitor)]);
    }
    await withMonitor(monitor, async ({ execute }) => {
      const add = (netdev: Record<string, unknown>): Promise<unknown> =>
        execute('netdev_add', netdev).catch(unlessAlreadyThere);
      for (const nic of wired) {
        const ends = cableEnds(lab, nic);
        const [local, remote] = [ends.hub, ends.machine].map((path) => ({ type: 'unix', path }));
        const hubid = Number.parseInt(shortHash(`${nic.subnet}`, 7), 16);
        await add({ type: 'hubport', id: `drain${hubid}`, hubid });
        await add({ type: 'dgram', id: nic.id, local, remote });
        await add({ type: 'hubport', id: `${nic.id}-port`, hubid, netdev: nic.id });
      }
    });
  });
}

export async function stopHubIfIdle(lab: EngineLab): Promise<void> {
  const names = listDirectory(join(lab.stateDir, 'machines'));
  if (names.every((name) => qemuPid(machineFiles(lab, name).pid) === undefined)) await endQemu(hubFiles(lab).pid);
}

function hubFiles(lab: EngineLab): { pid: string; monitor: string } {
  return { pid: join(lab.stateDir, 'hub.pid'), monitor: join(lab.runtimeDir, 'hub.qmp') };
}

function exclusively(lab: EngineLab, work: () => Promise<void>): Promise<void> {
  return withLock(join(lab.runtimeDir, 'hub.lock'), { command: 'hub' }, work);
}

function unlessAlreadyThere(error: unknown): void {
  if (!(error instanceof MonitorRefusal && error.message.includes('Duplicate ID'))) throw error;
}
