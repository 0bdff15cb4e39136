import type { ForwardedPort } from '../../../plan/types.ts';
import type { MachineState } from '../../engine.ts';
import { patience, query } from '../query.ts';

export type VirtualMachine = {
  readonly state: MachineState;
  readonly isPaused: boolean;
  readonly startedAt?: number;
  readonly sshPort?: number;
  readonly ports: readonly ForwardedPort[];
};

const STATES: Readonly<Record<string, MachineState>> = {
  running: 'running',
  starting: 'running',
  stopping: 'running',
  paused: 'suspended',
  saved: 'suspended',
  'aborted-saved': 'suspended',
  'powered off': 'stopped',
  aborted: 'stopped',
};
const RULE = /^NIC 1 Rule\(\d+\): +name = (.*?), protocol = (tcp|udp), host ip = (.*?), host port = (\d+),.* (\d+)$/gm;

export async function listMachines(): Promise<Map<string, VirtualMachine>> {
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
        state: STATES[word] ?? 'unknown',
        isPaused: word === 'paused',
        startedAt: word === 'running' ? Date.parse(`${since}Z`) : undefined,
        sshPort: rules.find(({ name }) => name === 'ssh')?.port.host,
        ports: rules.filter(({ name }) => name !== 'ssh').map(({ port }) => port),
      };
      return [block.slice(0, 36), machine];
    }),
  );
}
