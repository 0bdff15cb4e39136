import { EphmanError } from '../../../system/errors.ts';
import type { Hypervisor } from '../hypervisor.ts';
import { providerOptions, textOf } from '../provider.ts';
import { type Connection, connectionOf, jumpCommand } from './connection.ts';
import { inspectDomains, interfacesOf } from './domains.ts';
import { tableRows, virsh } from './virsh.ts';

const snapshots = () => import('./snapshots.ts');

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
    return { host, port: 22, user: 'vagrant', options: proxy ? { ProxyCommand: proxy } : undefined };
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
  exportDisk: async (...args) => (await import('./export-disk.ts')).exportDisk(...args),
  saveSnapshot: async (...args) => (await snapshots()).saveSnapshot(...args),
  restoreSnapshot: async (lab, all, name) => (await snapshots()).restoreSnapshot(lab, all, name),
  deleteSnapshot: async (lab, all, name) => (await snapshots()).deleteSnapshot(lab, all, name),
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
