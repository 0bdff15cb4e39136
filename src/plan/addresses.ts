import type { Findings } from '../config/findings.ts';
import { formatKeyPath, type MapNode, mapChildren, nodeAt, onlyKeys, sourceAt, type TreeNode } from '../config/tree.ts';
import { ExpressionError } from '../expressions/errors.ts';
import { LazyValue } from '../expressions/variables.ts';
import type { Source } from '../system/errors.ts';
import { addressNumber, addressText, isInSubnet, type Subnet, subnetOf, subnetText } from '../system/ipv4.ts';
import type { Instance, PlanContext } from './instances.ts';
import { addressSchema } from './schema/lab.ts';
import { validate } from './schema/validate.ts';

export type RecalledAddresses = Readonly<Record<string, readonly string[]>>;

/** The reserved addresses by name. One that ephman chooses is undefined until addresses are assigned. */
export type Vips = Map<string, string | undefined>;

/** Assigns the addresses of `instances` and `vips`, and returns each instance's interfaces. */
export function addressLab(
  { instances, vips, root }: { instances: readonly Instance[]; vips: Vips; root: MapNode },
  recalledAddresses: RecalledAddresses,
  context: PlanContext,
): Interface[][] {
  const recalled = new Map(Object.entries(recalledAddresses));
  const machines = instances.map(
    (instance): Claimant => ({
      name: instance.name,
      group: instance.definition.path.join('.'),
      position: instance.nodeIndex,
      requests: requestedInterfaces(instance, context),
      recalled: recalled.get(instance.name) ?? [],
    }),
  );
  const reservations = Array.from(vips, ([name, ip]): Claimant => {
    const request = { ip, key: formatKeyPath(['vip', name]), source: sourceAt(root, ['vip', name]) };
    return { name: `the vip ${name}`, group: `vip.${name}`, position: -1, requests: [request], recalled: [] };
  });
  for (const { name } of machines) recalled.delete(name);
  const networks = { declared: context.lab.network ?? [], reserved: [...recalled.values()].flat() };
  const assigned = assignAddresses([...reservations, ...machines], networks, context.findings);

  for (const name of vips.keys()) vips.set(name, assigned.shift()?.[0]?.ip ?? '');
  for (const [index, instance] of instances.entries()) instance.ips = assigned[index]?.map(({ ip }) => ip);
  return assigned;
}

/** What `vips` is in an expression. */
export function vipsVariable(vips: Vips): LazyValue {
  const addressOf = (name: string): string | undefined => {
    if (!vips.has(name) || vips.get(name) !== undefined) return vips.get(name);
    throw new ExpressionError(
      `expressions form a cycle: vips.${name} is assigned only once names and given addresses are known`,
      'Give the vip an address, or do not use it here.',
    );
  };
  const whole = () => Object.fromEntries([...vips.keys()].map((name) => [name, addressOf(name) ?? null]));
  return new LazyValue(() => vips.keys(), addressOf, whole);
}

const ADDRESS_KEYS = Object.keys(addressSchema.shape);
const ENTRY_KEYS = ['enabled', 'ip', 'ip_private', 'netmask'];

/** A machine's private interfaces: those of `ip` first, each taking a `private_networks` entry that has no address. */
function requestedInterfaces(instance: Instance, { findings, lab }: PlanContext): InterfaceRequest[] {
  const { path, tree } = instance.definition;
  const { value, accepted } = validate(addressSchema, addressKeys(instance), path, findings);
  const at = (...keys: (string | number)[]) => ({
    key: formatKeyPath([...path, ...keys]),
    source: sourceAt(accepted, keys),
  });

  const entries = (value.private_networks ?? []).flatMap(({ enabled, ip_private, ip, netmask }, entry) => {
    const address = ip_private ?? ip;
    const place = at('private_networks', entry, ...(address ? [ip_private ? 'ip_private' : 'ip'] : []));
    return enabled === false ? [] : [{ ...place, entry, ip: address?.ip, prefix: address?.prefix ?? netmask }];
  });
  const own = (value.ip ?? []).map(({ ip, prefix }, index): InterfaceRequest => {
    const match = entries.find((each) => each.ip === ip) ?? entries.find((each) => each.ip === undefined);
    if (match) entries.splice(entries.indexOf(match), 1);
    const place = nodeAt(accepted, 'ip', index) ? at('ip', index) : at('ip');
    return { entry: match?.entry, ip, prefix: prefix ?? match?.prefix, ...place };
  });
  const requests: InterfaceRequest[] = [...own, ...entries];
  if (requests.length === 0 && lab.network?.length) requests.push({ key: formatKeyPath(path), source: tree.source });
  return requests.map((request) => ({ ...request, prefix: request.prefix ?? value.netmask }));
}

// The rest of a network's entry may use `node.ip`, so it is evaluated only after addresses are assigned.
function addressKeys({ definition, keys }: Instance): MapNode {
  const evaluated = (node: TreeNode, ...path: string[]): TreeNode | undefined =>
    node.kind === 'map' ? mapChildren(onlyKeys(node, ENTRY_KEYS), (_, key) => keys.at(...path, key)) : keys.at(...path);
  return mapChildren(onlyKeys(definition.tree, ADDRESS_KEYS), (node, key) =>
    key === 'private_networks' && node.kind === 'list'
      ? mapChildren(node, (entry, index) => evaluated(entry, key, index))
      : keys.at(key),
  );
}

/** A private interface that a machine asks for. */
type InterfaceRequest = {
  /** Absent where ephman chooses. */
  readonly ip?: string;
  readonly prefix?: number;
  /** Its position in `private_networks`, if it comes from there. */
  readonly entry?: number;
  readonly key: string;
  readonly source: Source;
};

/** Who needs addresses: a machine, or a reserved name. */
type Claimant = {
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
const ROOMY = 64;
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

  // A taken address points at a later one that may be free, so that a search steps over whole runs.
  const taken = new Map<number, number>();
  const take = (slot: Slot | undefined, address: number): void => {
    if (taken.has(address)) return;
    taken.set(address, address + 1);
    if (slot) slot.ip = addressText(address);
  };
  const firstFree = (address: number): number => {
    let free = address;
    for (let next = taken.get(free); next !== undefined; next = taken.get(free)) {
      taken.set(free, taken.get(next) ?? next);
      free = next;
    }
    return free;
  };
  for (const ip of [...reserved, ...given.flatMap(({ ip }) => ip ?? [])]) take(undefined, addressNumber(ip));
  for (const slot of open) {
    for (const ip of slot.claimant.recalled) if (!slot.ip && isInSubnet(ip, slot.subnet)) take(slot, addressNumber(ip));
  }
  open.sort((a, b) => a.claimant.position - b.claimant.position || (a.claimant.name < b.claimant.name ? -1 : 1));
  for (const slot of open) if (!slot.ip) take(slot, preferredAddress(slot));
  const full = new Set<number>();
  for (const slot of open) {
    const { first, size } = slot.subnet;
    if (slot.ip || full.has(first)) continue;
    // The host has .1, and .2 to .9 go last, as people like to give those out.
    const starts = [preferredAddress(slot), first + lowestPreferred(slot.subnet), first + 2];
    const free = starts.map(firstFree).find((address) => address < first + size - 1);
    if (free !== undefined) {
      take(slot, free);
      continue;
    }
    full.add(first);
    const { source, key } = slot.request;
    const hint = 'Declare a larger one, such as `network: 10.20.0.0/16`.';
    findings.error({ source, key, message: `${subnetText(slot.subnet)} has no free address left`, hint });
  }
  return slots.map((own) =>
    own.flatMap(({ request, subnet, ip }) => (ip ? [{ subnet, isAssigned: !request.ip, ...request, ip }] : [])),
  );
}

// Without `network`, a machine joins the others: where ephman put them before, or else where the user did.
function undeclaredPools(claimants: readonly Claimant[]): Subnet[] {
  const requests = claimants.flatMap((claimant) => claimant.requests);
  const given = requests.flatMap(({ ip, prefix = DEFAULT_PREFIX }) =>
    ip && prefix <= 30 ? [subnetOf(ip, prefix)] : [],
  );
  const positions = new Map(given.map((each, index) => [subnetText(each), index] as const).reverse());
  const prefixes = [...new Set(given.map(({ prefix }) => prefix))];
  const holding = (ip: string): Subnet => {
    const holders = prefixes.flatMap((prefix) => positions.get(subnetText(subnetOf(ip, prefix))) ?? []);
    return given[Math.min(...holders)] ?? subnetOf(ip, DEFAULT_PREFIX);
  };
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

// A group starts at .11, .21 or the like.
function preferredAddress({ claimant, subnet }: Slot): number {
  const start = lowestPreferred(subnet);
  const count = subnet.size - 1 - start;
  const base = subnet.size >= ROOMY ? (hashOf(claimant.group) % Math.floor(Math.min(count, 240) / 10)) * 10 + 1 : 1;
  return subnet.first + start + ((base + claimant.position) % count);
}

function lowestPreferred({ size }: Subnet): number {
  return size >= ROOMY ? 10 : 2;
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
