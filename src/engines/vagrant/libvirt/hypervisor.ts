import { EphmanError, errorMessage } from '../../../system/errors.ts';
import type { Operation } from '../../../system/events.ts';
import { removeTree } from '../../../system/files.ts';
import { allFinished } from '../../../system/processes.ts';
import { run } from '../../../system/run.ts';
import type { EngineLab } from '../../engine.ts';
import type { Hypervisor, Instance } from '../hypervisor.ts';
import { providerOptions, textOf } from '../provider.ts';
import { type Connection, connectionOf, jumpCommand, tableRows, virsh } from './connection.ts';
import { inspectDomains, interfacesOf } from './domains.ts';

export const libvirt: Hypervisor = {
  async inspect(lab, instances, isPatient) {
    const domains = await inspectDomains(lab, instances, isPatient);
    return domains.map(([name, { isPaused: _isPaused, ...report }]) => [name, report]);
  },

  async address(lab, { id, name, plan }) {
    const connection = connectionOf(lab, plan);
    const host = await managementAddress(connection, id);
    if (!host) {
      throw new EphmanError(`libvirt knows no address for ${name}`, {
        hint: `It may still be booting. \`ephman console ${name}\` shows what it is doing.`,
      });
    }
    const proxy = textOf(providerOptions(plan, 'libvirt').proxy_command) ?? jumpCommand(connection.uri);
    return {
      host,
      port: 22,
      user: plan.ssh?.username ?? 'vagrant',
      options: proxy ? { ProxyCommand: proxy } : undefined,
    };
  },

  async kill(lab, { id, plan }, { signal }) {
    await virsh(connectionOf(lab, plan), [['destroy', id]], { signal });
  },

  async setLinks(lab, { id, plan }, isUp) {
    const connection = connectionOf(lab, plan);
    const privateInterfaces = (await interfacesOf(connection, id)).slice(1, 1 + plan.networks.length);
    for (const { mac } of privateInterfaces) {
      await virsh(connection, [['domif-setlink', id, mac, isUp ? 'up' : 'down']]);
    }
  },

  console: async (lab, { id, plan }) => ({
    file: 'virsh',
    args: ['--connect', connectionOf(lab, plan).uri, 'console', id],
  }),
  exportDisk,
  saveSnapshot,
  restoreSnapshot,
  deleteSnapshot,
};

// A session has no leases of its own, and a guest without a management network may have only its agent.
async function managementAddress(connection: Connection, id: string): Promise<string | undefined> {
  const [first] = await interfacesOf(connection, id);
  for (const source of ['lease', 'arp', 'agent']) {
    const table = await virsh(connection, [['domifaddr', id, '--full', '--source', source]]).catch(() => '');
    const row = tableRows(table).findLast(([, mac, protocol]) => mac === first?.mac && protocol === 'ipv4');
    if (row) return row[3]?.split('/')[0];
  }
  return undefined;
}

/** libvirt's own snapshots, which `vagrant snapshot list` shows too. All machines stand still while any is saved. */
async function saveSnapshot(lab: EngineLab, instances: readonly Instance[], name: string, operation: Operation) {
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

async function restoreSnapshot(lab: EngineLab, instances: readonly Instance[], name: string) {
  try {
    for (const instance of instances) await startNetworks(lab, instance);
    await onEach(lab, instances, ['snapshot-revert', '--force', '--snapshotname', name]);
  } finally {
    const domains = new Map(await inspectDomains(lab, instances, true));
    const paused = instances.filter((instance) => domains.get(instance.name)?.isPaused);
    await onEach(lab, paused, ['resume']);
  }
}

async function deleteSnapshot(lab: EngineLab, instances: readonly Instance[], name: string) {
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

/** Fetches a machine's disk and its box through libvirt, which needs no access to the pool's files, and joins them. */
async function exportDisk(lab: EngineLab, { id, plan }: Instance, file: string, { signal }: Operation) {
  const connection = connectionOf(lab, plan);
  const [top, base] = [`${file}.top`, `${file}.base`];
  try {
    const volume =
      tableRows(await virsh(connection, [['domblklist', id]]))[0]
        ?.slice(1)
        .join(' ') ?? '';
    await virsh(connection, [['vol-download', volume, top]], { signal });
    const { stdout } = await run('qemu-img', ['info', '--output=json', '-f', 'qcow2', top], { signal });
    const backing: string | undefined = JSON.parse(stdout)['backing-filename'];
    if (backing) {
      await virsh(connection, [['vol-download', backing, base]], { signal });
      await run('qemu-img', ['rebase', '-u', '-f', 'qcow2', '-F', 'qcow2', '-b', base, top], { signal });
    }
    await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'qcow2', top, file], { signal });
  } finally {
    removeTree(top);
    removeTree(base);
  }
}
