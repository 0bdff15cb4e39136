import type * as z from 'zod';
import type { Findings } from '../config/findings.ts';
import { formatKeyPath, type MapNode, sourceAt } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import { subnetText } from '../system/ipv4.ts';
import type { Interface } from './addresses.ts';
import { ITEM_SCHEMAS, type MachineInput } from './schema/lab.ts';
import type { ForwardedPort, JsonMap, MachinePlan } from './types.ts';

const MOST_IN_RANGE = 1000;

type ListKey = keyof typeof ITEM_SCHEMAS;
type Entry<Key extends ListKey> = {
  readonly input: z.output<(typeof ITEM_SCHEMAS)[Key]>;
  readonly index: number;
  /** The keys that ephman does not read, for Vagrant. */
  readonly options: JsonMap;
  readonly source: Source;
};

/** A machine's checked keys, with the tree that they came from. */
export type MachineKeys = { readonly input: MachineInput; readonly tree: MapNode; readonly path: readonly string[] };

/** A machine's networks, ports and folders. */
export function buildDevices(
  machine: MachineKeys,
  interfaces: readonly Interface[],
  sshPort: number | undefined,
  findings: Findings,
): Pick<MachinePlan, 'networks' | 'publicNetworks' | 'ports' | 'folders'> {
  const entries = <Key extends ListKey>(key: Key): Entry<Key>[] => enabledEntries(machine, key);
  const privateEntries = entries('private_networks');
  const folders = [...entries('sync_folders'), ...entries('synced_folders')];
  const ports = entries('fw_ports');
  if (sshPort && !ports.some(({ input }) => input.host === sshPort && input.guest === 22)) {
    ports.push({
      input: { guest: 22, host: sshPort },
      index: -1,
      options: {},
      source: sourceAt(machine.tree, ['ssh', 'port']),
    });
  }
  checkFolders(folders, machine.path, findings);
  return {
    networks: interfaces.map(({ ip, subnet, isAssigned, entry, source }) => {
      const { input, options = {} } = privateEntries.find(({ index }) => index === entry) ?? {};
      const autoConfig = input?.auto_config ?? true;
      return { ip, prefix: subnet.prefix, subnet: subnetText(subnet), isAssigned, autoConfig, options, source };
    }),
    publicNetworks: entries('public_networks').map(({ input, options, source }) => ({
      bridges: input.bridge ?? [],
      ip: input.ip?.ip,
      prefix: input.ip?.prefix ?? input.netmask ?? 24,
      autoConfig: input.auto_config ?? true,
      options,
      source,
    })),
    ports: ports.flatMap((entry) => portsOf(entry, machine.path, findings)),
    folders: folders.map(({ input: { host, guest, type = 'rsync', exclude = [], owner, group }, options, source }) => ({
      host,
      guest,
      type,
      exclude,
      owner,
      group,
      options,
      source,
    })),
  };
}

function enabledEntries<Key extends ListKey>(machine: MachineKeys, key: Key): Entry<Key>[] {
  const inputs = (machine.input[key] ?? []) as Entry<Key>['input'][];
  const known = Object.keys(ITEM_SCHEMAS[key].shape);
  return inputs.flatMap((input, index) => {
    // `disabled` is Vagrant's spelling.
    if (input.enabled === false || input.disabled === true) return [];
    const options = Object.fromEntries(Object.entries(input).filter(([name]) => !known.includes(name))) as JsonMap;
    return [{ input, index, options, source: sourceAt(machine.tree, [key, index]) }];
  });
}

function portsOf(
  { input, options, source }: Entry<'fw_ports'>,
  path: readonly string[],
  findings: Findings,
): ForwardedPort[] {
  const { guest, host, count = 1, protocol = 'tcp', auto_correct: autoCorrect = true } = input;
  const hostIp = input.host_ip?.ip ?? '127.0.0.1';
  if (count <= MOST_IN_RANGE && Math.max(guest, host) + count <= 65_536) {
    return Array.from({ length: count }, (_, step) => ({
      guest: guest + step,
      host: host + step,
      hostIp,
      protocol,
      autoCorrect,
      options,
      source,
    }));
  }
  const message = `a range has at most ${MOST_IN_RANGE} ports, and ends by 65535`;
  findings.error({ source, key: formatKeyPath([...path, 'fw_ports']), message, hint: 'Forward fewer.' });
  return [];
}

function checkFolders(
  folders: readonly Entry<'sync_folders' | 'synced_folders'>[],
  path: readonly string[],
  findings: Findings,
): void {
  const targets = new Set<string>();
  for (const { input, source } of folders) {
    if (targets.size < targets.add(input.guest.replace(/\/+$/, '')).size) continue;
    findings.error({
      source,
      key: formatKeyPath([...path, 'sync_folders']),
      message: `two folders are shared at ${input.guest}`,
      hint: 'To change an inherited folder, write both under the same `_listitem_` key.',
    });
  }
}
