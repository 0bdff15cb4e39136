import type * as z from 'zod';
import type { Findings } from '../config/findings.ts';
import { subnetText } from '../config/ipv4.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { type MapNode, nodeAt, sourceAt } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import type { Interface } from './addresses.ts';
import { warnOfNearMisses } from './near-misses.ts';
import { forwardedPort, type MachineInput, privateNetwork, publicNetwork, syncedFolder } from './schema/machine.ts';
import type { JsonMap, MachinePlan } from './types.ts';

const ENTRY_SCHEMAS = {
  private_networks: privateNetwork,
  public_networks: publicNetwork,
  fw_ports: forwardedPort,
  sync_folders: syncedFolder,
  synced_folders: syncedFolder,
};

type ListKey = keyof typeof ENTRY_SCHEMAS;
type Entry<Key extends ListKey> = {
  readonly input: z.output<(typeof ENTRY_SCHEMAS)[Key]>;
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
  findings: Findings,
): Pick<MachinePlan, 'networks' | 'publicNetworks' | 'ports' | 'folders'> {
  const entries = <Key extends ListKey>(key: Key): Entry<Key>[] => enabledEntries(machine, key, findings);
  const privateEntries = entries('private_networks');
  const folders = [...entries('sync_folders'), ...entries('synced_folders')];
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
    ports: entries('fw_ports').map(({ input, options, source }) => ({
      guest: input.guest,
      host: input.host,
      hostIp: input.host_ip?.ip ?? '127.0.0.1',
      protocol: input.protocol ?? 'tcp',
      autoCorrect: input.auto_correct ?? true,
      options,
      source,
    })),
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

function enabledEntries<Key extends ListKey>(machine: MachineKeys, key: Key, findings: Findings): Entry<Key>[] {
  const inputs = (machine.input[key] ?? []) as Entry<Key>['input'][];
  const known = Object.keys(ENTRY_SCHEMAS[key].shape);
  return inputs.flatMap((input, index) => {
    // `disabled` is Vagrant's spelling.
    if (input.enabled === false || input.disabled === true) return [];
    warnOfNearMisses(nodeAt(machine.tree, key, index), known, [...machine.path, key, String(index)], findings);
    const options = Object.fromEntries(Object.entries(input).filter(([name]) => !known.includes(name))) as JsonMap;
    return [{ input, index, options, source: sourceAt(machine.tree, [key, index]) }];
  });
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
