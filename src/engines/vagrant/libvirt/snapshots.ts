import { EphmanError, errorMessage } from '../../../system/errors.ts';
import type { Operation } from '../../../system/events.ts';
import { allFinished } from '../../../system/wait.ts';
import type { EngineLab } from '../../engine.ts';
import type { Instance } from '../hypervisor.ts';
import { connectionOf } from './connection.ts';
import { inspectDomains, interfacesOf } from './domains.ts';
import { virsh } from './virsh.ts';

/** libvirt's own snapshots, which `vagrant snapshot list` shows too. All machines stand still while any is saved. */
export async function saveSnapshot(lab: EngineLab, instances: readonly Instance[], name: string, operation: Operation) {
  const domains = new Map(await inspectDomains(lab, instances, true));
  const running = instances.filter((instance) => domains.get(instance.name)?.state === 'running');
  // A snapshot leaves out memory that was saved to disk, so such a machine is loaded for the occasion.
  const onDisk = instances.filter((instance) => {
    const domain = domains.get(instance.name);
    return domain?.state === 'suspended' && !domain.isPaused;
  });
  await deleteSnapshot(lab, instances, name);
  try {
    for (const instance of onDisk) await startNetworks(lab, instance);
    await onEach(lab, onDisk, ['start', '--paused']);
    await onEach(lab, running, ['suspend']);
    await onEach(lab, instances, ['snapshot-create-as', '--atomic', '--name', name]);
    operation.signal.throwIfAborted();
  } catch (error) {
    await deleteSnapshot(lab, instances, name).catch(() => {});
    throw new EphmanError(`libvirt could not save the snapshot: ${errorMessage(error)}`, {
      hint: 'It needs free space, qcow2 disks only, and no 9p or virtiofs folder.',
    });
  } finally {
    await Promise.allSettled([onEach(lab, running, ['resume']), onEach(lab, onDisk, ['managedsave', '--running'])]);
  }
}

export async function restoreSnapshot(lab: EngineLab, instances: readonly Instance[], name: string) {
  try {
    for (const instance of instances) await startNetworks(lab, instance);
    await onEach(lab, instances, ['snapshot-revert', '--force', '--snapshotname', name]);
  } finally {
    const domains = new Map(await inspectDomains(lab, instances, true));
    const paused = instances.filter((instance) => domains.get(instance.name)?.isPaused);
    await onEach(lab, paused, ['resume']);
  }
}

export async function deleteSnapshot(lab: EngineLab, instances: readonly Instance[], name: string) {
  await allFinished(
    instances.map(async (instance) => {
      const names = await virsh(connectionOf(lab, instance.plan), [['snapshot-list', instance.id, '--name']]);
      if (names.split('\n').includes(name)) await onEach(lab, [instance], ['snapshot-delete', '--snapshotname', name]);
    }),
  );
}

function onEach(lab: EngineLab, instances: readonly Instance[], command: readonly string[]): Promise<unknown> {
  return allFinished(instances.map(({ id, plan }) => virsh(connectionOf(lab, plan), [[...command, '--domain', id]])));
}

// Vagrant's networks do not come back by themselves after the host restarts.
async function startNetworks(lab: EngineLab, { id, plan }: Instance): Promise<void> {
  const connection = connectionOf(lab, plan);
  const inactive = (await virsh(connection, [['net-list', '--inactive', '--name']])).split('\n').filter(Boolean);
  if (inactive.length === 0) return;
  for (const { network } of await interfacesOf(connection, id)) {
    if (network && inactive.includes(network)) await virsh(connection, [['net-start', network]]);
  }
}
