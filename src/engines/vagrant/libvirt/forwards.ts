import { join } from 'node:path';
import { type Forwarder, isForwarding, startForwarding, stopForwarding } from '../../../guest/forwards.ts';
import type { SshAccess } from '../../../guest/types.ts';
import type { Operation } from '../../../system/events.ts';
import { listDirectory } from '../../../system/files.ts';
import type { EngineLab } from '../../engine.ts';
import type { Instance } from '../hypervisor.ts';
import { machineDirectory, readNotes, socketPath, updateNotes } from '../notes.ts';

/**
 * libvirt forwards no ports, so an ssh in the background does. vagrant-libvirt has the same idea, but fails silently on
 * a taken port, and does not come back after a snapshot.
 */
export async function openForwards(lab: EngineLab, instance: Instance, access: SshAccess, operation: Operation) {
  const { name, plan, dataDir } = instance;
  const isVagrantForwarding = listDirectory(join(dataDir, 'pids')).length > 0;
  if (plan.ports.length === 0 || isVagrantForwarding) return;
  if (readNotes(lab, name).ports && (await isForwarding(forwarderOf(lab, name)))) return;
  updateNotes(lab, name, { ports: await startForwarding(forwarderOf(lab, name), plan.ports, access, operation) });
}

export function closeForwards(lab: EngineLab, name: string): Promise<void> {
  return stopForwarding(forwarderOf(lab, name));
}

function forwarderOf(lab: EngineLab, name: string): Forwarder {
  return {
    name,
    knownHosts: join(machineDirectory(lab, name), 'known_hosts'),
    socket: socketPath(lab.runtimeDir, name, 'ports'),
  };
}
