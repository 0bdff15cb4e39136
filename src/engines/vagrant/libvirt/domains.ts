import { errorMessage } from '../../../system/errors.ts';
import type { EngineLab, MachineReport, MachineState } from '../../engine.ts';
import type { Instance } from '../hypervisor.ts';
import { patience } from '../query.ts';
import { type Connection, connectionOf, patienceFor, tableRows, virsh } from './connection.ts';

export type Domain = MachineReport & { readonly isPaused?: boolean };

const UUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';
const PAUSED = '3';
/** By libvirt's virDomainState. */
const STATES: Readonly<Record<string, MachineState>> = {
  1: 'running',
  2: 'running',
  [PAUSED]: 'suspended',
  4: 'running',
  5: 'stopped',
  6: 'stopped',
  7: 'suspended',
};

/** The state of each machine, with one virsh for each hypervisor. */
export function inspectDomains(
  lab: EngineLab,
  instances: readonly Instance[],
  isPatient = false,
): Promise<[string, Domain][]> {
  const answers = new Map<string, Promise<Map<string, Domain>>>();
  return Promise.all(
    instances.map(async ({ name, id, plan }): Promise<[string, Domain]> => {
      const connection = connectionOf(lab, plan);
      const answer = answers.get(connection.uri) ?? listDomains(connection, isPatient);
      answers.set(connection.uri, answer);
      try {
        return [name, (await answer).get(id) ?? { state: 'not_created' }];
      } catch (error) {
        return [name, { state: 'unknown', reason: `${connection.uri}: ${errorMessage(error)}` }];
      }
    }),
  );
}

/** The domains by UUID, from the output of the three commands of `listDomains`. */
function parseDomains(output: string): Map<string, Domain> {
  const [lists = '', ...blocks] = output.split(/^Domain: /m);
  const statistics = new Map(blocks.map((block) => [/^'(.*)'/.exec(block)?.[1], block]));
  const saved = new Set(lists.match(new RegExp(`^${UUID}(?= *$)`, 'gm')));
  const named = [...lists.matchAll(new RegExp(`^(${UUID}) +(\\S.*?) *$`, 'gm'))];
  return new Map(
    named.map(([, uuid = '', name]) => {
      const block = statistics.get(name) ?? '';
      const code = /state\.state=(\d+)/.exec(block)?.[1] ?? '';
      const nanoseconds = /cpu\.time=(\d+)/.exec(block)?.[1];
      const state = STATES[code] === 'stopped' && saved.has(uuid) ? 'suspended' : (STATES[code] ?? 'unknown');
      const cpuSeconds = nanoseconds && state === 'running' ? Number(nanoseconds) / 1e9 : undefined;
      return [uuid, { state, cpuSeconds, isPaused: code === PAUSED }];
    }),
  );
}

/** A domain's network interfaces, Vagrant's management interface first. */
export async function interfacesOf(connection: Connection, id: string) {
  const rows = tableRows(await virsh(connection, [['domiflist', id]]));
  return rows.map((row) => ({
    network: row[1] === 'network' ? row.slice(2, -2).join(' ') : undefined,
    mac: row.at(-1) ?? '',
  }));
}

async function listDomains(connection: Connection, isPatient: boolean): Promise<Map<string, Domain>> {
  const commands = [
    ['list', '--all', '--uuid', '--name'],
    ['list', '--all', '--uuid', '--with-managed-save'],
    ['domstats', '--state', '--cpu-total'],
  ];
  return parseDomains(
    await virsh(connection, commands, { timeout: isPatient ? patience(60) : patienceFor(connection) }),
  );
}
