import type { Findings } from '../config/findings.ts';
import { addressNumber, addressText, isInSubnet, type Subnet, subnetOf, subnetText } from '../config/ipv4.ts';
import type { InterfaceRequest } from './interfaces.ts';

/** Who needs addresses: a machine, or a reserved name. */
export type Claimant = {
  readonly name: string;
  /** Members of one group get neighbouring addresses, by `position`. */
  readonly group: string;
  readonly position: number;
  readonly requests: readonly InterfaceRequest[];
  /** The addresses that it was assigned before. */
  readonly recalled: readonly string[];
};

export type Interface = InterfaceRequest & {
  readonly ip: string;
  readonly subnet: Subnet;
  readonly isAssigned: boolean;
};

type Slot = { readonly claimant: Claimant; readonly request: InterfaceRequest; readonly subnet: Subnet; ip?: string };

const DEFAULT_PREFIX = 24;
// VirtualBox allows host-only networks only in 192.168.56.0/21.
const SPARE_NETWORKS = Array.from({ length: 8 }, (_, index) => subnetOf(`192.168.${56 + index}.0`, DEFAULT_PREFIX));

/**
 * Gives each claimant its interfaces. A free address is chosen from the group's name, not from the order of machines, so
 * that it stays the same when the lab grows. `reserved` holds the addresses of machines that left the configuration.
 */
export function assignAddresses(
  claimants: readonly Claimant[],
  { declared, reserved }: { readonly declared: readonly Subnet[]; readonly reserved: readonly string[] },
  findings: Findings,
): Interface[][] {
  const pools = declared.length > 0 ? declared : undeclaredPools(claimants);
  const slots = claimants.map((claimant) => slotsOf(claimant, declared, pools));
  const all = slots.flat();
  const given = all.filter(({ ip }) => ip !== undefined);
  const open = all.filter(({ ip }) => ip === undefined);
  checkGiven(given, declared, findings);

  const taken = new Set([...reserved, ...given.flatMap(({ ip }) => ip ?? [])]);
  const take = (slot: Slot, ip: string | undefined): void => {
    if (slot.ip !== undefined || ip === undefined || taken.has(ip)) return;
    slot.ip = ip;
    taken.add(ip);
  };
  for (const slot of open) for (const ip of slot.claimant.recalled) if (isInSubnet(ip, slot.subnet)) take(slot, ip);
  open.sort((a, b) => a.claimant.position - b.claimant.position || (a.claimant.name < b.claimant.name ? -1 : 1));
  for (const slot of open) take(slot, candidate(slot, 0));
  const full = new Set<number>();
  for (const slot of open) {
    const { first, size } = slot.subnet;
    for (let step = 1; slot.ip === undefined && step < size && !full.has(first); step++)
      take(slot, candidate(slot, step));
    if (slot.ip !== undefined || full.has(first)) continue;
    full.add(first);
    const { source, key } = slot.request;
    const hint = 'Declare a larger one, such as `network: 10.20.0.0/16`.';
    findings.error({ source, key, message: `${subnetText(slot.subnet)} has no free address left`, hint });
  }
  return slots.map((own) =>
    own.flatMap(({ request, subnet, ip }) => (ip ? [{ ...request, ip, subnet, isAssigned: !request.ip }] : [])),
  );
}

// Without `network`, a machine joins the others: where ephman put them before, or else where the user did.
function undeclaredPools(claimants: readonly Claimant[]): Subnet[] {
  const requests = claimants.flatMap((claimant) => claimant.requests);
  const given = requests.flatMap(({ ip, prefix = DEFAULT_PREFIX }) =>
    ip && prefix <= 30 ? [subnetOf(ip, prefix)] : [],
  );
  const holding = (ip: string): Subnet => given.find((each) => isInSubnet(ip, each)) ?? subnetOf(ip, DEFAULT_PREFIX);
  const recalled = claimants.flatMap((claimant) => claimant.recalled).map(holding);
  return [...new Map([...recalled, ...given, ...SPARE_NETWORKS].map((each) => [each.first, each])).values()];
}

function slotsOf(claimant: Claimant, declared: readonly Subnet[], pools: readonly Subnet[]): Slot[] {
  const subnetHolding = (ip: string, prefix?: number): Subnet =>
    subnetOf(ip, prefix ?? declared.find((each) => isInSubnet(ip, each))?.prefix ?? DEFAULT_PREFIX);
  const used = claimant.requests.flatMap(({ ip }) => ip ?? []);
  return claimant.requests.map((request) => {
    if (request.ip) return { claimant, request, ip: request.ip, subnet: subnetHolding(request.ip, request.prefix) };
    const pool = pools.find((each) => !used.some((ip) => isInSubnet(ip, each))) ?? (pools[0] as Subnet);
    used.push(addressText(pool.first));
    return { claimant, request, subnet: pool };
  });
}

// A group starts at .11, .21 or the like. The host has .1, and .2 to .9 go last, as people like to give those out.
function candidate({ claimant, subnet }: Slot, step: number): string | undefined {
  const isRoomy = subnet.size >= 64;
  const start = isRoomy ? 10 : 2;
  const count = subnet.size - 1 - start;
  if (step >= count) return step < subnet.size - 3 ? addressText(subnet.first + 2 + step - count) : undefined;
  const base = isRoomy ? (hashOf(claimant.group) % Math.floor(Math.min(count, 240) / 10)) * 10 + 1 : 1;
  return addressText(subnet.first + start + ((base + claimant.position + step) % count));
}

// FNV-1a. Labs rely on their addresses, so this must never change.
function hashOf(text: string): number {
  return [...text].reduce((hash, char) => Math.imul(hash ^ char.charCodeAt(0), 16_777_619) >>> 0, 2_166_136_261);
}

function checkGiven(slots: readonly Slot[], declared: readonly Subnet[], findings: Findings): void {
  const owners = new Map<string, string>();
  for (const { ip = '', claimant, request } of slots) {
    const refuse = (message: string, hint: string): void =>
      findings.error({ source: request.source, key: request.key, message, hint });
    const owner = owners.get(ip);
    const network = declared.find((each) => isInSubnet(ip, each));
    if (owner !== undefined) {
      const hint = 'Give each its own. In a group, compute it, as in "10.0.0.{{ 10 + node_index }}".';
      refuse(`duplicate address: ${owner} already has ${ip}`, hint);
    } else if (declared.length > 0 && !network) {
      const hint = 'Choose an address inside it, or list both networks under `network`.';
      refuse(`${ip} is outside the network ${declared.map(subnetText).join(', ')}`, hint);
    } else if (network && [0, network.size - 1].includes(addressNumber(ip) - network.first)) {
      refuse(`${ip} is the first or last address of ${subnetText(network)}`, 'Choose one between the two.');
    }
    owners.set(ip, owner ?? claimant.name);
  }
}
