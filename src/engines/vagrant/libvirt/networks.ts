import type { JsonMap, PrivateNetwork } from '../../../plan/types.ts';
import { processorCanVirtualise } from '../../../system/host.ts';
import { isInRanges } from '../../../system/ipv4.ts';
import { patience } from '../query.ts';
import { type Connection, isRemote, virsh } from './connection.ts';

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

/** What a hypervisor has, as far as it decides a machine's settings. */
export type Survey = {
  readonly hasKvm: boolean;
  /** `address` is the hypervisor's own on that network, where it has one. */
  readonly networks: readonly { readonly name: string; readonly address?: string }[];
};

export async function surveyHypervisor(connection: Connection, signal: AbortSignal): Promise<Survey> {
  const options = { signal, timeout: patience(60) };
  const output = await virsh(connection, [['capabilities'], ['net-list', '--all', '--name']], options);
  const [capabilities = '', list = ''] = output.split('</capabilities>');
  const names = list.split('\n').filter(Boolean);
  const dumps = names.map((name) => ['net-dumpxml', '--network', name]);
  const documents = names.length === 0 ? '' : await virsh(connection, [...dumps, ['echo']], options);
  const networks = documents.split('</network>').flatMap((xml) => {
    const name = /<name>(.*)<\/name>/.exec(xml)?.[1];
    return name ? [{ name, address: /<ip [^>]*address='([\d.]+)'/.exec(xml)?.[1] }] : [];
  });
  const offersKvm = capabilities.includes("<domain type='kvm'");
  return { hasKvm: offersKvm && (isRemote(connection.uri) || processorCanVirtualise()), networks };
}
