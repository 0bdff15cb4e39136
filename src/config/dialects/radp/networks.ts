import { type TreeNode, toTree } from '../../tree.ts';
import type { Fields } from '../fields.ts';
import { keysOf, listIfAny, renamed } from '../native.ts';
import type { NativeKeys } from '../types.ts';
import { isEnabled } from './enabled.ts';
import type { GuestFields } from './guests.ts';

const ADDRESSING = ['enabled', 'type', 'ip'] as const;
const PRIVATE = { netmask: 'netmask', 'auto-config': 'auto_config' };
const PUBLIC = { ...PRIVATE, bridge: 'bridge', 'use-dhcp-assigned-default-route': 'use_dhcp_assigned_default_route' };
const PORT = { guest: 'guest', host: 'host', protocol: 'protocol', id: 'id', 'auto-correct': 'auto_correct' };

export function translateNetworks(guest: GuestFields): NativeKeys {
  const network = guest.map('network', ['private-network', 'public-network', 'forwarded-ports']);
  const closed = network.map('private-network', [...ADDRESSING, ...keysOf(PRIVATE)]);
  const bridged = network.map('public-network', [...ADDRESSING, ...keysOf(PUBLIC)]);
  const ports = network.maps('forwarded-ports', ['enabled', ...keysOf(PORT)]).filter(isEnabled);
  return {
    private_networks: interfacesOf(closed, renamed(closed, PRIVATE), { type: 'dhcp' }),
    public_networks: interfacesOf(bridged, renamed(bridged, PUBLIC), {}),
    fw_ports: listIfAny(
      ports.map((port) => toTree(renamed(port, PORT), port.source)),
      network.sourceOf('forwarded-ports'),
    ),
  };
}

// Each address is an interface of its own.
function interfacesOf<Key extends string>(
  network: Fields<Key | (typeof ADDRESSING)[number]>,
  settings: NativeKeys,
  dhcp: NativeKeys,
): TreeNode | undefined {
  if (!isEnabled(network)) return undefined;
  const given = network.filled('ip');
  const ips = given?.kind === 'scalar' ? [given] : network.list('ip');
  const interfaces = ips.map((ip) => toTree({ ip, ...settings }, ip.source));
  if (interfaces.length > 0) return toTree(interfaces, network.source);
  if (network.text('type') === 'dhcp') return toTree([{ ...dhcp, ...settings }], network.source);
  return network.warn('ip', 'is not set, so this network gives no interface', 'Give an `ip`, or `type: dhcp`.');
}
