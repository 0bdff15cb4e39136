import { EphmanError, errorMessage } from '../../../system/errors.ts';
import type { Hypervisor } from '../hypervisor.ts';
import { query } from '../query.ts';
import { socketPath } from '../sockets.ts';
import { listMachines } from './machines.ts';

const snapshots = () => import('./snapshots.ts');

export const virtualbox: Hypervisor = {
  async inspect(_lab, instances) {
    try {
      const machines = await listMachines();
      return instances.map(({ name, id }) => {
        const { state = 'not_created', ports, startedAt } = machines.get(id) ?? {};
        return [name, state === 'running' ? { state, ports, startedAt } : { state }];
      });
    } catch (error) {
      return instances.map(({ name }) => [name, { state: 'unknown', reason: errorMessage(error) }]);
    }
  },

  async address(_lab, { id, name }) {
    const port = (await listMachines()).get(id)?.sshPort;
    if (!port)
      throw new EphmanError(`${name} has no forwarded port for ssh`, { hint: `Run \`ephman reload ${name}\`.` });
    return { host: '127.0.0.1', port, user: 'vagrant' };
  },

  async kill(_lab, { id }, { signal }) {
    await query('VBoxManage', ['controlvm', id, 'poweroff'], { signal });
  },

  async setLinks(_lab, { id, plan }, isUp) {
    // Adapter 1 is Vagrant's NAT.
    for (const index of plan.networks.keys()) {
      await query('VBoxManage', ['controlvm', id, `setlinkstate${index + 2}`, isUp ? 'on' : 'off']);
    }
  },

  async console(lab, { name }) {
    const socket = socketPath(lab.runtimeDir, name, 'serial');
    return { file: 'socat', args: ['STDIO,raw,echo=0,escape=0x1d', `UNIX-CONNECT:"${socket}"`] };
  },

  saveSnapshot: async (_lab, all, name) => (await snapshots()).saveSnapshot(all, name),
  restoreSnapshot: async (_lab, all, name) => (await snapshots()).restoreSnapshot(all, name),
  deleteSnapshot: async (_lab, all, name) => (await snapshots()).deleteSnapshot(all, name),
};
