import { isIPv4 } from 'node:net';
import { addressNumber, addressText, parseAddress, subnetOf, subnetText } from '../../ipv4.ts';
import type { Settings } from './keys.ts';
import type { Vm } from './vms.ts';

const OFFSETS = { router: 1, puppet: 2, vip: 3, first: 100 };
const LONGEST_PREFIX = 29;

export type Addresses = {
  readonly network: string;
  readonly vip: string;
  readonly byName: ReadonlyMap<string, string>;
};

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
