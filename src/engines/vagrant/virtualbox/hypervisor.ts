import { setTimeout as sleep } from 'node:timers/promises';
import type { ForwardedPort } from '../../../plan/types.ts';
import { EphmanError, errorMessage } from '../../../system/errors.ts';
import { allFinished } from '../../../system/processes.ts';
import type { MachineState } from '../../engine.ts';
import type { Hypervisor, Instance } from '../hypervisor.ts';
import { socketPath } from '../notes.ts';
import { patience, query } from '../query.ts';

type VirtualMachine = {
  /** VirtualBox's own word for its state. */
  readonly word: string;
  readonly state: MachineState;
  readonly startedAt?: number;
  readonly sshPort?: number;
  readonly ports: readonly ForwardedPort[];
};

/** The guest has crashed, and its process lives on. */
const STUCK = 'guru meditation';
/** States between two others. Those in which VirtualBox works on the disks are left out: they must not be cut short. */
const PASSING = /^(starting|stopping|saving|restoring|(live|online) snapshotting|teleporting.*)$/;
const STATES: Readonly<Record<string, MachineState>> = {
  running: 'running',
  paused: 'suspended',
  saved: 'suspended',
  'aborted-saved': 'suspended',
  'powered off': 'stopped',
  aborted: 'stopped',
  teleported: 'stopped',
  [STUCK]: 'stopped',
};
const RULE = /^NIC 1 Rule\(\d+\): +name = (.*?), protocol = (tcp|udp), host ip = (.*?), host port = (\d+),.* (\d+)$/gm;

export const virtualbox: Hypervisor = {
  async inspect(_lab, instances) {
    try {
      const machines = await listMachines();
      return instances.map(({ name, id }) => {
        const { state = 'not_created', word, ports, startedAt } = machines.get(id) ?? {};
        if (state === 'unknown') return [name, { state, reason: `VirtualBox says "${word || 'inaccessible'}"` }];
        return [name, state === 'running' ? { state, ports, startedAt } : { state }];
      });
    } catch (error) {
      return instances.map(({ name }) => [name, { state: 'unknown', reason: errorMessage(error) }]);
    }
  },

  async recover(instances, isLeaving, { emit, signal }) {
    const deadline = Date.now() + patience(30);
    const isPassing = ({ word }: VirtualMachine): boolean => isLeaving && PASSING.test(word);
    while (Date.now() < deadline && (await those(instances, isPassing)).length > 0)
      await sleep(250, undefined, { signal });
    for (const { id, name } of await those(instances, (machine) => machine.word === STUCK || isPassing(machine))) {
      emit({ type: 'warning', machine: name, message: 'is stuck in VirtualBox, so it is powered off' });
      // VirtualBox refuses `poweroff` in most passing states.
      await query('VBoxManage', ['controlvm', id, 'poweroff'], { signal }).catch(() =>
        query('VBoxManage', ['startvm', id, '--type', 'emergencystop'], { signal }),
      );
    }
  },

  async address(_lab, { id, name, plan }) {
    const port = (await listMachines()).get(id)?.sshPort;
    if (!port)
      throw new EphmanError(`${name} has no forwarded port for ssh`, { hint: `Run \`ephman reload ${name}\`.` });
    return { host: '127.0.0.1', port, user: plan.ssh?.username ?? 'vagrant' };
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

  saveSnapshot: (_lab, all, name) => saveSnapshot(all, name),
  restoreSnapshot: (_lab, all, name) => restoreSnapshot(all, name),
  deleteSnapshot: (_lab, all, name) => deleteSnapshot(all, name),
};

async function listMachines(): Promise<Map<string, VirtualMachine>> {
  return parseMachines(await query('VBoxManage', ['list', '--long', 'vms'], { timeout: patience(20) }));
}

/** The machines by UUID, from `VBoxManage list --long vms`. */
function parseMachines(output: string): Map<string, VirtualMachine> {
  const blocks = output.split(/^UUID: +/m).slice(1);
  return new Map(
    blocks.map((block) => {
      const [, word = '', since] = /^State: +(.+?) \(since ([\dT:-]+)/m.exec(block) ?? [];
      const rules = [...block.matchAll(RULE)].map(([, name, protocol, hostIp, host, guest]) => ({
        name,
        port: {
          guest: Number(guest),
          host: Number(host),
          hostIp: hostIp || '0.0.0.0',
          protocol: protocol === 'udp' ? 'udp' : 'tcp',
          autoCorrect: true,
          options: {},
        } satisfies ForwardedPort,
      }));
      const machine: VirtualMachine = {
        word,
        state: STATES[word] ?? (PASSING.test(word) ? 'running' : 'unknown'),
        startedAt: word === 'running' ? Date.parse(`${since}Z`) : undefined,
        sshPort: rules.find(({ name }) => name === 'ssh')?.port.host,
        ports: rules.filter(({ name }) => name !== 'ssh').map(({ port }) => port),
      };
      return [block.slice(0, 36), machine];
    }),
  );
}

async function saveSnapshot(instances: readonly Instance[], name: string): Promise<void> {
  const running = await those(instances, ({ state }) => state === 'running');
  await deleteSnapshot(instances, name);
  try {
    await onEach(running, 'controlvm', 'pause');
    await onEach(instances, 'snapshot', 'take', name);
  } catch (error) {
    await deleteSnapshot(instances, name).catch(() => {});
    throw error;
  } finally {
    await onEach(await those(running, ({ word }) => word === 'paused'), 'controlvm', 'resume');
  }
}

/** VirtualBox restores only a machine that is off. One whose snapshot holds memory is `saved` afterwards. */
async function restoreSnapshot(instances: readonly Instance[], name: string): Promise<void> {
  await onEach(
    await those(instances, ({ state, word }) => state === 'running' || word === 'paused' || word === STUCK),
    'controlvm',
    'poweroff',
  );
  await onEach(instances, 'snapshot', 'restore', name);
  await onEach(await those(instances, ({ state }) => state === 'suspended'), 'startvm', '--type', 'headless');
}

async function deleteSnapshot(instances: readonly Instance[], name: string): Promise<void> {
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
