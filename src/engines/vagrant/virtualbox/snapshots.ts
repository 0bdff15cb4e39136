import { allFinished } from '../../../system/wait.ts';
import type { Instance } from '../hypervisor.ts';
import { query } from '../query.ts';
import { listMachines, type VirtualMachine } from './machines.ts';

export async function saveSnapshot(instances: readonly Instance[], name: string): Promise<void> {
  const running = await those(instances, ({ state }) => state === 'running');
  await deleteSnapshot(instances, name);
  try {
    await onEach(running, 'controlvm', 'pause');
    await onEach(instances, 'snapshot', 'take', name);
  } catch (error) {
    await deleteSnapshot(instances, name).catch(() => {});
    throw error;
  } finally {
    await onEach(await those(running, ({ isPaused }) => isPaused), 'controlvm', 'resume');
  }
}

/** VirtualBox restores only a machine that is off. One whose snapshot holds memory is `saved` afterwards. */
export async function restoreSnapshot(instances: readonly Instance[], name: string): Promise<void> {
  await onEach(
    await those(instances, ({ state, isPaused }) => state === 'running' || isPaused),
    'controlvm',
    'poweroff',
  );
  await onEach(instances, 'snapshot', 'restore', name);
  await onEach(await those(instances, ({ state }) => state === 'suspended'), 'startvm', '--type', 'headless');
}

export async function deleteSnapshot(instances: readonly Instance[], name: string): Promise<void> {
  await allFinished(
    instances.map(async (instance) => {
      const facts = await query('VBoxManage', ['showvminfo', instance.id, '--machinereadable']);
      const names = [...facts.matchAll(/^SnapshotName[-\d]*="(.*)"$/gm)].map((match) => match[1]);
      if (names.includes(name)) await onEach([instance], 'snapshot', 'delete', name);
    }),
  );
}

async function those(instances: readonly Instance[], test: (machine: VirtualMachine) => boolean): Promise<Instance[]> {
  const machines = await listMachines();
  return instances.filter(({ id }) => {
    const machine = machines.get(id);
    return machine !== undefined && test(machine);
  });
}

function onEach(instances: readonly Instance[], command: string, ...args: readonly string[]): Promise<unknown> {
  return allFinished(instances.map(({ id }) => query('VBoxManage', [command, id, ...args])));
}
