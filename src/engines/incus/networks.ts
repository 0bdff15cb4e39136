import { EphmanError } from '../../system/errors.ts';
import { shortHash } from '../../system/hash.ts';
import type { EngineLab } from '../engine.ts';
import { get, readServer, type Settings, send } from './client.ts';
import { LAB_TAG, type Site } from './instances.ts';

export type Network = {
  readonly name: string;
  readonly type: string;
  readonly status: string;
  readonly description: string;
  readonly config: Settings;
  readonly used_by: readonly string[] | null;
};

type Member = { readonly server_name: string; readonly status: string };

/** Leaves room for the header of VXLAN or Geneve on a wire of 1500. */
export const MTU = 1400;

const NO_ADDRESSES = { 'ipv4.address': 'none', 'ipv6.address': 'none' };
const creations = new Map<string, Promise<void>>();

// With "-v" for its tunnel, it has the 15 characters that Linux allows.
export function networkName(lab: EngineLab, subnet: string): string {
  return `eph${shortHash(`${lab.id} ${subnet}`)}`;
}

function listNetworks(site: Site): Promise<Network[]> {
  return get(site, '/networks?recursion=1');
}

/** Makes a bare switch for each subnet that has none, and resolves to all the project's networks. */
export async function ensureNetworks(lab: EngineLab, site: Site, subnets: readonly string[]): Promise<Network[]> {
  const known = await listNetworks(site);
  const missing = subnets
    .map((subnet) => networkName(lab, subnet))
    .filter((name) => known.find((each) => each.name === name)?.status !== 'Created');
  for (const name of missing) {
    const creation = creations.get(name) ?? createNetwork(lab, site, name).finally(() => creations.delete(name));
    creations.set(name, creation);
    await creation;
  }
  return missing.length > 0 ? listNetworks(site) : known;
}

export async function removeUnusedNetworks(lab: EngineLab, site: Site): Promise<void> {
  const unused = (await listNetworks(site)).filter((each) => each.description === tagOf(lab) && !each.used_by?.length);
  if (unused.length > 0) await onlineMembers(site, 'remove');
  for (const { name } of unused) await send(site, `DELETE /networks/${name}`, {});
}

async function createNetwork(lab: EngineLab, site: Site, name: string): Promise<void> {
  const [server, networks, members] = await Promise.all([
    readServer(site),
    listNetworks(site),
    onlineMembers(site, 'make'),
  ]);
  const earlier = networks.find((each) => each.name === name);
  if (earlier?.status === 'Created') return;
  // One that an interrupted command left half made cannot be finished with settings.
  if (earlier?.description === tagOf(lab)) await send(site, `DELETE /networks/${name}`, {});
  const post = (type: string, config: Settings, target?: string): Promise<unknown> =>
    send(site, `POST /networks${target ? `?target=${encodeURIComponent(target)}` : ''}`, {
      body: { name, type, description: tagOf(lab), config },
    });
  const common = { ...NO_ADDRESSES, 'bridge.mtu': `${MTU}`, [LAB_TAG]: lab.id };
  const hasOvn = server.config?.['network.ovn.northbound_connection'] || networks.some(({ type }) => type === 'ovn');
  if (hasOvn && server.api_extensions.includes('network_ovn_isolated')) {
    return void (await post('ovn', { ...common, network: 'none' }));
  }
  if (members.length === 0) return void (await post('bridge', common));

  const device = server.config?.['user.ephman.vxlan_interface'];
  let ofMember: Settings = device ? { 'tunnel.v.interface': device } : {};
  let ofCluster: Settings = { ...common, 'tunnel.v.protocol': 'vxlan', 'tunnel.v.id': freeVxlanId(name, networks) };
  for (const member of members) {
    await post('bridge', ofMember, member).catch((error: Error) => {
      // Incus 6.0.4 has one interface for all members; later releases have one for each.
      if (!error.message.includes('member-specific key')) throw error;
      [ofCluster, ofMember] = [{ ...ofCluster, ...ofMember }, {}];
      return post('bridge', ofMember, member);
    });
  }
  await post('bridge', ofCluster);
}

/** None for a server that stands alone. Incus would fail half-way through a network while a member is away. */
async function onlineMembers(site: Site, verb: string): Promise<string[]> {
  if (!(await readServer(site)).environment?.server_clustered) return [];
  const members = await get<Member[]>(site, '/cluster/members?recursion=1');
  const offline = members.find(({ status }) => status === 'Offline');
  if (!offline) return members.map(({ server_name }) => server_name);
  throw new EphmanError(`Incus cannot ${verb} a network while the cluster member ${offline.server_name} is offline`, {
    hint: 'Run the command again when it is back.',
  });
}

function freeVxlanId(name: string, networks: readonly Network[]): string {
  const taken = networks
    .flatMap(({ config }) => Object.entries(config))
    .filter(([key]) => /^tunnel\..*\.id$/.test(key));
  let id = (Number.parseInt(name.slice(-6), 16) % 16_000_000) + 2;
  while (taken.some(([, value]) => value === `${id}`)) id++;
  return `${id}`;
}

// A network that is still pending has a description, and no settings yet.
function tagOf(lab: EngineLab): string {
  return `ephman lab ${lab.id}`;
}
