import { type MapNode, type TreeNode, toTree } from '../../config/tree.ts';
import { findProgram } from '../../system/programs.ts';
import { type Fields, inGigabytes, keysOf, listIfAny, renamed } from '../fields.ts';
import type { ForeignLab, NativeKeys } from '../lab.ts';
import { isEnabled } from './definitions.ts';
import type { Guest, GuestFields } from './guests.ts';

const PROVIDER_KEYS = ['type', 'name', 'group-id', 'mem', 'cpus', 'gui', 'customize'] as const;

const ADDRESSING = ['enabled', 'type', 'ip'] as const;
const PRIVATE = { netmask: 'netmask', 'auto-config': 'auto_config' };
const PUBLIC = { ...PRIVATE, bridge: 'bridge', 'use-dhcp-assigned-default-route': 'use_dhcp_assigned_default_route' };
const PORT = { guest: 'guest', host: 'host', protocol: 'protocol', id: 'id', 'auto-correct': 'auto_correct' };

const OPTIONS_BY_TYPE = new Map<string, Readonly<Record<string, string>>>([
  ['basic', { owner: 'owner', group: 'group', 'mount-options': 'mount_options' }],
  [
    'nfs',
    {
      'nfs-version': 'nfs_version',
      'nfs-udp': 'nfs_udp',
      'linux-nfs-options': 'linux__nfs_options',
      'bsd-nfs-options': 'bsd__nfs_options',
      bindfs: 'bindfs',
    },
  ],
  ['rsync', { 'rsync-exclude': 'exclude', 'rsync-args': 'rsync__args', 'rsync-auto': 'rsync__auto' }],
  ['smb', { 'smb-host': 'smb_host', 'smb-username': 'smb_username', 'smb-password': 'smb_password' }],
]);
const TYPED_KEYS = [...OPTIONS_BY_TYPE.values()].flatMap(Object.keys);
const FOLDER_KEYS = ['enabled', 'host', 'guest', 'type', 'create', 'disabled', 'id', ...TYPED_KEYS];
const BINDFS_OPTIONS = [
  'force_user',
  'force_group',
  'perms',
  'create_with_perms',
  'create_as_user',
  'chown_ignore',
  'chgrp_ignore',
  'o',
  'after',
];

/** A guest's native keys, apart from its steps and triggers. */
export function machineKeys(guest: Guest, lab: ForeignLab): NativeKeys {
  const { fields, id, cluster, env } = guest;
  const box = fields.map('box', ['name', 'version', 'check-update']);
  const provider = fields.map('provider', PROVIDER_KEYS);
  const virtualbox = {
    group: toTree(`/${provider.text('group-id') ?? `${env}/${cluster}`}`, provider.sourceOf('group-id')),
    ...renamed(provider, { gui: 'gui', customize: 'customize' }),
  };
  return {
    machine_name: provider.filled('name') ?? guest.name,
    hostname: fields.filled('hostname') ?? `${id}.${cluster}.${env}`,
    aliases: aliasesOf(fields),
    ...renamed(box, { name: 'box', version: 'box_version', 'check-update': 'box_check_update' }),
    memory: provider.filled('mem') ?? 2048,
    cpus: provider.filled('cpus') ?? 2,
    disk_size: inGigabytes(fields.filled('disk_size')),
    provider: toTree({ type: providerType(provider), virtualbox }, provider.source),
    ...translateNetworks(fields),
    sync_folders: listIfAny(translateFolders(fields, lab), fields.sourceOf('synced-folders')),
  };
}

// radp knows no other provider, so a file that names VirtualBox has made no choice that should keep it from running.
function providerType(provider: Fields<(typeof PROVIDER_KEYS)[number]>): TreeNode | undefined {
  if (provider.text('type') !== 'virtualbox' || findProgram('VBoxManage')) return provider.filled('type');
  return provider.warn(
    'type',
    'VirtualBox is not installed, so ephman chooses what runs the machine',
    'Remove the key.',
  );
}

function aliasesOf(guest: GuestFields): TreeNode | undefined {
  const hostmanager = guest.map('hostmanager', ['aliases', 'ip-resolver']);
  if (hostmanager.map('ip-resolver', ['enabled', 'execute', 'regex']).flag('enabled')) {
    hostmanager.warn('ip-resolver', "is not run: /etc/hosts gets each machine's private address", 'Remove it.');
  }
  return listIfAny(hostmanager.texts('aliases'), hostmanager.sourceOf('aliases'));
}

function translateNetworks(guest: GuestFields): NativeKeys {
  const network = guest.map('network', ['private-network', 'public-network', 'forwarded-ports']);
  const closed = network.map('private-network', [...ADDRESSING, ...keysOf(PRIVATE)]);
  const bridged = network.map('public-network', [...ADDRESSING, ...keysOf(PUBLIC)]);
  const ports = lastOfEach(
    network.maps('forwarded-ports', ['enabled', ...keysOf(PORT)]).filter(isEnabled),
    (port) => port.text('id') ?? `${port.text('protocol') ?? 'tcp'}${port.text('host')}`,
  );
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

function translateFolders(guest: GuestFields, lab: ForeignLab): MapNode[] {
  const enabled = guest.maps('synced-folders', FOLDER_KEYS).filter((folder) => folder.flag('enabled') !== false);
  const guestPath = (folder: Fields<string>) => folder.filled('host') && folder.text('guest')?.replace(/\/+$/, '');
  return lastOfEach(enabled, guestPath).flatMap((folder) => {
    if (folder.flag('disabled')) return [];
    const host = folder.text('host');
    if (host === undefined || folder.text('guest') === undefined) {
      return folder.warn(host ? 'guest' : 'host', 'is not set, so this folder is left out') ?? [];
    }
    if (folder.flag('create') === false)
      folder.warn('create', 'has no effect: a missing host folder is always created');
    const type = folder.text('type') ?? 'basic';
    const keys = {
      host: toTree(lab.place(host, 'folder'), folder.sourceOf('host')),
      ...renamed(folder, { guest: 'guest', id: 'id' }),
      type: toTree(type === 'basic' ? 'live' : type, folder.sourceOf('type')),
    };
    return toTree({ ...keys, ...optionsOf(folder, type) }, folder.source);
  });
}

function optionsOf(folder: Fields<string>, type: string): NativeKeys {
  const names = OPTIONS_BY_TYPE.get(type) ?? {};
  for (const key of TYPED_KEYS) {
    if (folder.get(key) && !(key in names)) folder.warn(key, `has no effect on a folder of type ${type}`);
  }
  if (!('bindfs' in names)) return renamed(folder, names);
  const bindfs = folder.map('bindfs', ['enabled', ...BINDFS_OPTIONS]);
  const options = Object.fromEntries(BINDFS_OPTIONS.map((key) => [key, bindfs.filled(key)]));

  return { ...renamed(folder, names), bindfs: bindfs.flag('enabled') ? toTree(options, bindfs.source) : undefined };
}

// Vagrant knows a folder by its guest path, and a port by its id or host port. A later one takes the earlier's place.
function lastOfEach<Entry>(entries: readonly Entry[], identify: (entry: Entry) => string | undefined): Entry[] {
  return [...new Map(entries.map((entry) => [identify(entry) ?? entry, entry])).values()];
}
