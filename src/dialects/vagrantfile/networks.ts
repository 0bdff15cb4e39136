import { isIPv6 } from 'node:net';
import { type TreeNode, toTree } from '../../config/tree.ts';
import { addressText, parseAddress, parsePrefix, type Subnet, subnetOf } from '../../system/ipv4.ts';
import { listIfAny } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import type { Call, RecordedMachine } from './evaluate.ts';
import { groupCalls, optionsOf, type Settings } from './settings.ts';

const NETWORK_NAMES = ['virtualbox__intnet', 'libvirt__network_name'];
const LIVE_TYPES = ['nfs', 'virtiofs', '9p'];
const PROJECT_FOLDER = '/vagrant';

/**
 * VirtualBox and libvirt join interfaces by the name of their network, and ephman by their subnet. So an interface
 * that has only a name gets a spare address among those of that name, or in a subnet of its own.
 */
export class NamedNetworks {
  readonly #subnets = new Map<string, Subnet>();
  readonly #taken = new Set<unknown>();

  constructor(machines: readonly RecordedMachine[]) {
    for (const options of machines.flatMap(({ calls }) =>
      calls.filter(({ name }) => name === 'vm.network').map(optionsOf),
    )) {
      const name = NETWORK_NAMES.map((key) => options[key]).find(Boolean);
      const { ip } = parseAddress(String(options.ip)) ?? {};
      this.#taken.add(ip);
      if (name && ip) this.#subnets.set(String(name), subnetOf(ip, parsePrefix(String(options.netmask)) ?? 24));
    }
  }

  spareAddress(name: string): string {
    const subnet = this.#subnets.get(name) ?? subnetOf(`198.18.${this.#subnets.size}.0`, 24);
    this.#subnets.set(name, subnet);
    let last = subnet.first + subnet.size - 2;
    while (this.#taken.has(addressText(last))) last--;
    this.#taken.add(addressText(last));
    return `${addressText(last)}/${subnet.prefix}`;
  }
}

/** A machine's networks and ports. `sshPort` is the forwarded port that takes the place of Vagrant's own. */
export function networkKeys(config: Settings, named: NamedNetworks): { keys: NativeKeys; sshPort?: TreeNode } {
  const networks = groupCalls(config.calls('vm.network'), identityOf).flatMap((calls) => {
    const kind = String(calls[0].args[0]);
    const network = config.part(kind, calls);
    network.accept('id', 'adapter');
    if (network.value('disabled')) return network.accept('*') ?? [];
    if (isIPv6(network.text('ip') ?? '')) return network.leaveOut('IPv6 is not supported') ?? [];
    if (/^(private_network|public_network|forwarded_port)$/.test(kind)) return { kind, network };
    return network.leaveOut('Vagrant has no such kind of network') ?? [];
  });
  const ofKind = (wanted: string): Settings[] =>
    networks.filter(({ kind }) => kind === wanted).map(({ network }) => network);
  const ssh = ofKind('forwarded_port').find((port) => port.value('id') === 'ssh');
  ssh?.accept('guest', 'auto_correct');
  ssh?.acceptIf('127.0.0.1', 'host_ip');
  const list = (items: readonly TreeNode[]): TreeNode | undefined => items[0] && listIfAny(items, items[0].source);
  return {
    sshPort: ssh?.node('host', Number),
    keys: {
      private_networks: list(inAdapterOrder(ofKind('private_network')).map((each) => privateNetwork(each, named))),
      public_networks: list(ofKind('public_network').map(publicNetwork)),
      fw_ports: list(
        ofKind('forwarded_port')
          .filter((port) => port !== ssh)
          .map(forwardedPort),
      ),
    },
  };
}

/** The folders, with the project at /vagrant unless the Vagrantfile says otherwise. */
export function syncedFolders(config: Settings): TreeNode | undefined {
  const calls = config.calls('vm.synced_folder');
  const guestPath = ({ args: [, path] }: (typeof calls)[number]): string =>
    String(path)
      .replace(/^~(?=\/|$)/, `/home/${config.text('ssh.username') ?? 'vagrant'}`)
      .replace(/(?<=.)\/+$/, '');
  const hasProject = calls.some((call) => call.args[0] === '.' || guestPath(call) === PROJECT_FOLDER);
  const folders = groupCalls(calls, guestPath).map((same) => {
    const call = same.at(-1) ?? same[0];
    const folder = config.part('config.vm.synced_folder', same);
    const [host, guest] = call.args;
    if (optionsOf(call).disabled) return folder.accept('*');
    if (typeof host !== 'string' || typeof guest !== 'string') return folder.leaveOut('it lacks one of its two paths');
    folder.accept(
      'id',
      'name',
      'create',
      'disabled',
      'nfs_*',
      'smb_*',
      'rsync__auto',
      'SharedFoldersEnableSymlinksCreate',
    );
    const isLive = folder.value('nfs') === true || LIVE_TYPES.includes(folder.text('type') ?? '');
    const keys = {
      host: folder.place(host || '.', 'folder'),
      guest: guestPath(call),
      type: isLive ? 'live' : undefined,
      exclude: listIfAny(folder.list('rsync__exclude'), folder.source),
      owner: folder.text('owner'),
      group: folder.text('group'),
    };
    return toTree(keys, folder.source);
  });
  const project = hasProject ? undefined : { host: config.place('.', 'folder'), guest: PROJECT_FOLDER };
  return listIfAny([project, ...folders], config.sourceOf('vm.synced_folder'));
}

// A later call with the same id changes the earlier one. A port's id is made of its host side.
function identityOf(call: Call): string | undefined {
  const { id, host, host_ip, protocol, ip } = optionsOf(call);
  const kind = call.args?.[0];
  const own = id ?? (kind === 'forwarded_port' ? `${host_ip ?? ''}${protocol ?? 'tcp'}${host}` : ip);
  return own ? `${kind} ${own}` : undefined;
}

// Adapter 1 is NAT. Those without a number fill the gaps.
function inAdapterOrder(networks: readonly Settings[]): Settings[] {
  const slots = new Map(networks.map((network) => [network, Number(network.value('adapter'))]));
  for (const network of networks.filter((each) => !slots.get(each))) {
    let slot = 2;
    while ([...slots.values()].includes(slot)) slot++;
    slots.set(network, slot);
  }
  return networks.toSorted((a, b) => (slots.get(a) ?? 0) - (slots.get(b) ?? 0));
}

function privateNetwork(network: Settings, named: NamedNetworks): TreeNode {
  network.accept('hostname', 'nic_type', 'auto_network', 'libvirt__dhcp_enabled', 'libvirt__forward_mode');
  const name = NETWORK_NAMES.map((key) => network.value(key)).find(Boolean);
  // With DHCP, an address only names the subnet.
  const isChosen =
    network.value('ip') === '0.0.0.0' || (network.value('type') === 'dhcp' && /\.0$/.test(`${network.value('ip')}`));
  const given = isChosen ? undefined : network.node('ip');
  const netmask = network.node('netmask') ?? network.node('libvirt__netmask');
  const ip = given ?? (name ? named.spareAddress(String(name)) : undefined);
  const keys = {
    ip,
    type: ip ? undefined : 'dhcp',
    netmask: given && netmask,
    auto_config: network.flag('auto_config'),
  };
  network.accept('type');
  return toTree(keys, network.source);
}

function publicNetwork(network: Settings): TreeNode {
  network.accept('type', 'mode', 'hostname', 'nic_type');
  // VirtualBox lists an interface as "en0: Wi-Fi (AirPort)".
  const bridges = [...network.list('bridge'), ...network.list('dev')].map((name) => name.replace(/: .*/, ''));
  const keys = { ...network.renamed({ ip: 'ip', netmask: 'netmask' }), auto_config: network.flag('auto_config') };
  return toTree({ bridge: listIfAny(bridges, network.source), ...keys }, network.source);
}

function forwardedPort(port: Settings): TreeNode {
  const keys = port.renamed({ guest: 'guest', host: 'host', protocol: 'protocol' });
  const address = port.node('host_ip', (ip) => ({ localhost: '127.0.0.1', '*': '0.0.0.0' })[String(ip)] ?? ip);
  return toTree({ ...keys, host_ip: address, auto_correct: port.flag('auto_correct') }, port.source);
}
