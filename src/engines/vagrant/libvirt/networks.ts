import type { JsonMap, PrivateNetwork } from '../../../plan/types.ts';
import { isInRanges } from '../subnets.ts';
import type { Survey } from './survey.ts';

const PREFIX = 'ephman-';

/**
 * The `libvirt__` options that put an interface on the right network. vagrant-libvirt shares one network among all who
 * name its subnet, which would join two labs with the same addresses. The second lab gets a wire of its own instead,
 * on which the host has no address.
 */
export function networkOptions(labId: string, network: PrivateNetwork, survey: Survey | undefined): JsonMap {
  if (Object.keys(network.options).some((key) => /^(libvirt__)?(network_name|tunnel_type)$/.test(key))) return {};
  const name = `${PREFIX}${labId}-${network.subnet.replace('/', '-')}`;
  const own = survey?.networks.find((existing) => existing.name === name);
  const other = survey?.networks.find(
    (existing) => existing !== own && existing.address && isInRanges(existing.address, [network.subnet]),
  );
  // One that ephman did not make is the user's, or an adopted project's: it is joined, as Vagrant would.
  if (!own && other && !other.name.startsWith(PREFIX)) return {};
  const isIsolated = own ? own.address === undefined : other !== undefined;
  return {
    libvirt__network_name: name,
    libvirt__dhcp_enabled: false,
    libvirt__forward_mode: isIsolated ? 'veryisolated' : 'none',
  };
}
