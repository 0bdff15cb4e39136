import type { MachinePlan } from '../../plan/types.ts';
import { isOffline } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { EngineLab } from '../engine.ts';
import { get, type Settings } from './client.ts';
import { type Devices, type Instance, LAB_TAG, macOf, type Site, settingsOf } from './instances.ts';
import { ensureNetworks, type Network, networkName } from './networks.ts';

export type Definition = { readonly description: string; readonly config: Settings; readonly devices: Devices };

/** What an instance has from its image and its past, and keeps when the configuration is applied again. */
export type Base = Pick<Instance, 'type' | 'config' | 'devices'>;

const KEPT_KEYS = /^(volatile\.|image\.|cloud-init\.vendor-data$|security\.(csm|secureboot)$)/;
const VM_ROOT_SIZE = 20 * 1024;

/** A machine in Incus's terms, laid over the default profile. Its networks exist once this resolves. */
export async function define(lab: EngineLab, site: Site, machine: MachinePlan, base: Base): Promise<Definition> {
  const [profile, networks] = await Promise.all([
    get<{ devices: Devices }>(site, '/profiles/default'),
    ensureNetworks(
      lab,
      site,
      machine.networks.map(({ subnet }) => subnet),
    ),
  ]);
  const isContainer = base.type === 'container';
  // A copy would otherwise keep an interface on its original's network.
  const inherited = Object.entries(base.devices).map(([name, device]) => [
    name,
    device.type === 'nic' ? { type: 'none' } : device,
  ]);
  const own = Object.entries(settingsOf(machine).config ?? {}).map(([key, value]) => [key, `${value}`]);
  return {
    description: `${machine.name} of the ephman lab ${lab.name}`,
    config: {
      ...Object.fromEntries(Object.entries(base.config ?? {}).filter(([key]) => KEPT_KEYS.test(key))),
      'limits.cpu': `${machine.cpus}`,
      'limits.memory': `${machine.memory}MiB`,
      ...(isContainer && machine.nested && { 'security.nesting': 'true' }),
      ...Object.fromEntries(own),
      [LAB_TAG]: lab.id,
    },
    devices: {
      ...Object.fromEntries(inherited),
      ...rootDisk(machine, base, profile.devices),
      ...waysOut(profile.devices, networks),
      ...privateNics(lab, machine, networks),
    },
  };
}

function rootDisk(machine: MachinePlan, base: Base, ofProfile: Devices): Devices {
  const isRoot = ([, { type, path }]: [string, Settings]): boolean => type === 'disk' && path === '/';
  const existing = Object.entries(base.devices).find(isRoot);
  const [name, disk] = existing ?? Object.entries(ofProfile).find(isRoot) ?? ['root', {} as Settings];
  const pool = existing ? disk.pool : (settingsOf(machine).pool ?? disk.pool);
  if (!pool) {
    throw new EphmanError('the default profile of Incus has no root disk', {
      hint: 'Name a pool in provider.incus.pool.',
    });
  }
  const size = machine.diskSize ?? (existing || base.type === 'container' ? undefined : VM_ROOT_SIZE);
  return { [name]: { ...disk, type: 'disk', path: '/', pool, ...(size && { size: `${size}MiB` }) } };
}

/** The profile's interfaces lead to the Internet. All labs share their bridge, so its ports are kept apart. */
function waysOut(ofProfile: Devices, networks: readonly Network[]): Devices {
  const nics = Object.entries(ofProfile).filter(([, { type }]) => type === 'nic');
  return Object.fromEntries(
    nics.map(([name, nic]): [string, Settings] => {
      const isBridged = nic.nictype === 'bridged' || typeOf(networks, nic.network) === 'bridge';
      return [
        name,
        isOffline() ? { type: 'none' } : { ...nic, ...(isBridged && { 'security.port_isolation': 'true' }) },
      ];
    }),
  );
}

// An OVN port with no address of its own passes any, as a cluster's floating address needs.
const OVN_PORT = { 'ipv4.address': 'none', 'ipv6.address': 'none', 'security.promiscuous': 'true' };

function privateNics(lab: EngineLab, machine: MachinePlan, networks: readonly Network[]): Devices {
  return Object.fromEntries(
    machine.networks.map(({ subnet }, index) => {
      const [name, network] = [`eth${index + 1}`, networkName(lab, subnet)];
      const nic = { type: 'nic', name, network, hwaddr: macOf(machine, index) };
      return [name, { ...nic, ...(typeOf(networks, network) === 'ovn' && OVN_PORT) }];
    }),
  );
}

function typeOf(networks: readonly Network[], name: string | undefined): string | undefined {
  return networks.find((each) => each.name === name)?.type;
}
