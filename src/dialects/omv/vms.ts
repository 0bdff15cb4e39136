import { isIPv4 } from 'node:net';
import type { Findings } from '../../config/findings.ts';
import { LIMITS } from '../../config/limits.ts';
import { override } from '../../config/merge.ts';
import { isNull, type MapNode, mapNode, type TreeNode, toTree } from '../../config/tree.ts';
import { addressNumber, addressText, parseAddress, subnetOf, subnetText } from '../../system/ipv4.ts';
import { Fields } from '../fields.ts';
import { DEFAULTS, type Settings, VM_KEYS, type VmSettings } from './settings.ts';

export const PUPPET_SERVER = 'puppet';

export type Vm = {
  readonly name: string;
  readonly isPuppetServer: boolean;
  /** Its own keys over the global ones. */
  readonly fields: VmSettings;
};

const OFFSETS = { router: 1, puppet: 2, vip: 3, first: 100 };
const LONGEST_PREFIX = 29;

export type Addresses = {
  readonly network: string;
  readonly vip: string;
  readonly byName: ReadonlyMap<string, string>;
};

/** In Oh-My-Vagrant's order, which decides the addresses: the Puppet server, the counted machines, then `:vms`. */
export function listVms(settings: Settings, findings: Findings): Vm[] {
  const listed = settings.list(':vms').map((entry) => (entry.kind === 'scalar' ? named(entry) : entry));
  const server = settings.flag(':puppet') ? [named(toTree(PUPPET_SERVER, settings.sourceOf(':puppet')))] : [];
  const vms = new Map<string, Vm>();
  for (const entry of [...server, ...countedEntries(settings, listed.length > 0), ...listed]) {
    const own: VmSettings = new Fields(entry, ':vms', [':name', ':ip', ...VM_KEYS], findings);
    const name = own.text(':name');
    if (name === undefined) own.fail(':name', 'is missing', 'Start the entry with `- :name: NAME`.');
    else if (vms.has(name)) own.fail(':name', `there is already a machine called "${name}"`, 'Rename it.');
    else {
      const fields: VmSettings = new Fields(inherit(settings, own.node), '', 'any', findings);
      vms.set(name, { name, isPuppetServer: entry === server[0], fields });
    }
  }
  return [...vms.values()];
}

/** A machine without `:ip` gets the network's address + 100 + its position among all machines. */
export function assignAddresses(settings: Settings, vms: readonly Vm[]): Addresses {
  const { ip: address = '', prefix = 32 } = parseAddress(settings.text(':network') ?? '') ?? {};
  if (prefix > LONGEST_PREFIX) {
    settings.mismatch(':network', 'a network such as 192.168.123.0/24');
    return { network: '', vip: '', byName: new Map() };
  }
  const subnet = subnetOf(address, prefix);
  const { first, size } = subnet;
  const at = (offset: number): string => addressText(first + offset);
  const network = subnetText(subnet);
  const reserved = new Map([
    [0, "the network's own address"],
    [OFFSETS.router, "the router's"],
    [OFFSETS.vip, 'the VIP'],
    [size - 1, 'the broadcast address'],
  ]);

  const offsets = vms.map(({ fields, isPuppetServer }, position): number | undefined => {
    const ip = fields.text(':ip');
    if (isPuppetServer) return OFFSETS.puppet;
    if (ip === undefined) return OFFSETS.first + position < size - 1 ? OFFSETS.first + position : undefined;
    const offset = isIPv4(ip) ? addressNumber(ip) - first : -1;
    const hint = `Choose one from ${at(OFFSETS.vip + 1)} to ${at(size - 2)}.`;
    if (offset < 0 || offset >= size) fields.fail(':ip', `${ip} is not an address in ${network}`, hint);
    else if (reserved.has(offset)) fields.fail(':ip', `${ip} is ${reserved.get(offset)}`, hint);
    return offset;
  });

  const taken = new Set(offsets);
  let spare = OFFSETS.vip;
  const nextSpare = (): number => {
    do spare++;
    while (taken.has(spare));
    if (spare >= size - 1) settings.fail(':network', `is too small for ${vms.length} machines`, 'Choose a larger one.');
    settings.warn(':network', `ends before the usual addresses; machines that do not fit get the lowest free ones`);
    return spare;
  };
  const byName = new Map(vms.map(({ name }, position) => [name, at(offsets[position] ?? nextSpare())]));
  return { network, vip: at(OFFSETS.vip), byName };
}

function countedEntries(settings: Settings, hasListed: boolean): MapNode[] {
  const count = settings.count(':count') ?? 0;
  if (count > LIMITS.machines) return settings.mismatch(':count', `a number up to ${LIMITS.machines}`) ?? [];
  if (count > 0 && hasListed) {
    settings.warn(':count', `adds ${count} to the machines under :vms`, 'Write `:count: 0` to have only those.');
  }
  const namespace = settings.text(':namespace') ?? '';
  const source = settings.sourceOf(':count');
  return Array.from({ length: count }, (_, index) => named(toTree(`${namespace}${index + 1}`, source)));
}

function named(name: TreeNode): MapNode {
  return toTree({ ':name': name }, name.source);
}

function inherit(settings: Settings, own: MapNode): MapNode {
  const entries = new Map(own.entries);
  for (const key of VM_KEYS) {
    const [global, given] = [settings.get(key), entries.get(key)];
    if (global === undefined) continue;
    const isUnset = given === undefined || (isNull(given) && key in DEFAULTS);
    entries.set(key, isUnset ? global : override(global, given));
  }
  return mapNode(entries, own.source);
}
