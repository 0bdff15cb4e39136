import type { MachinePlan, Plan, SyncedFolder, VagrantPlugin } from '../../../plan/types.ts';
import { resolveUserPath } from '../../../system/directories.ts';
import { netmaskOf } from '../../../system/ipv4.ts';
import { libvirtSettings } from '../libvirt/settings.ts';
import { mapOf, providerOptions } from '../provider.ts';
import { virtualboxSettings } from '../virtualbox/settings.ts';
import {
  assign,
  call,
  type Description,
  type PlacedMachine,
  type ProviderSettings,
  passedThrough,
  type Setting,
  symbol,
} from './setting.ts';

export function describe(plan: Plan, machines: readonly PlacedMachine[]): Description {
  const providers = new Set(machines.map(({ provider }) => provider));
  const hasVagrantDisks = machines.some(
    ({ provider, machine }) => provider === 'virtualbox' && (machine.diskSize || machine.disks.length > 0),
  );
  return {
    format: 1,
    environment: {
      // Without a default, Vagrant takes the first provider that a machine names and that is usable.
      VAGRANT_DEFAULT_PROVIDER: providers.size === 1 ? [...providers].join() : '',
      // Vagrant before 2.4 ignores disks unless asked.
      ...(hasVagrantDisks && { VAGRANT_EXPERIMENTAL: withFeature('disks') }),
    },
    settings: plan.plugins.flatMap(pluginSettings),
    machines: machines.map((placed) => ({
      name: placed.machine.name,
      settings: [...machineSettings(placed), ...hostmanagerSettings(plan, placed.machine)],
    })),
  };
}

function withFeature(feature: string): string {
  const asked = process.env.VAGRANT_EXPERIMENTAL ?? '';
  return asked === '1' ? asked : [...asked.split(',').filter((name) => name && name !== '0'), feature].join(',');
}

/** One machine's box, hardware, networks and folders, in Vagrant's terms. */
function machineSettings(placed: PlacedMachine): Setting[] {
  const { machine, box, lab, keys } = placed;
  const provider = providerSettings(placed);
  return [
    ...assign('vm', {
      box: box.name,
      box_url: box.url,
      box_version: box.version,
      box_check_update: lab ? false : machine.boxCheckUpdate,
      guest: box.guest,
      hostname: keys ? undefined : machine.hostname,
    }),
    ...assign('ssh', {
      username: machine.ssh?.username,
      forward_agent: machine.ssh?.forwardAgent,
      insert_key: keys ? false : machine.ssh?.insertKey,
      private_key_path: keys,
    }),
    ...provider.settings,
    ...machine.networks.map((network) =>
      call('vm.network', [symbol('private_network')], {
        ip: network.ip,
        netmask: netmaskOf(network.prefix),
        auto_config: network.autoConfig && !keys,
        ...provider.privateNetwork?.(network),
        ...passedThrough(network.options),
      }),
    ),
    ...machine.publicNetworks.map((network) =>
      call('vm.network', [symbol('public_network')], {
        ...(network.ip && { ip: network.ip, netmask: netmaskOf(network.prefix) }),
        auto_config: network.autoConfig && !keys,
        ...(provider.publicNetwork?.(network) ?? (network.bridges.length > 0 && { bridge: network.bridges })),
        ...passedThrough(network.options),
      }),
    ),
    ...machine.ports.map(({ guest, host, hostIp, protocol, autoCorrect, options }) =>
      call('vm.network', [symbol('forwarded_port')], {
        ...{ guest, host, protocol, host_ip: hostIp, auto_correct: autoCorrect, disabled: provider.leavesPorts },
        // It takes the place of Vagrant's own forward, which may want the same port.
        id: guest === 22 && host === machine.ssh?.port ? 'ssh' : undefined,
        ...passedThrough(options),
      }),
    ),
    call('vm.synced_folder', ['.', '/vagrant'], { disabled: true }),
    ...machine.folders.flatMap((folder) => folderSettings(folder, provider, lab !== undefined)),
  ];
}

export function providerSettings(placed: PlacedMachine): ProviderSettings {
  const { provider, machine } = placed;
  if (provider === 'libvirt') return libvirtSettings(placed);
  if (provider === 'virtualbox') return virtualboxSettings(placed);
  // The other providers agree on no names, not even for memory.
  const block = assign('', passedThrough(providerOptions(machine, provider)));
  return { settings: [call('vm.provider', [provider], undefined, block)] };
}

function folderSettings(folder: SyncedFolder, provider: ProviderSettings, hasEphman: boolean): Setting[] {
  const { type, owner, group, exclude, options } = folder;
  const bindfs = mapOf(options.bindfs);
  const mountPoint = bindfs ? `/mnt-bindfs${folder.guest}` : folder.guest;
  const host = folder.host.startsWith('~') && hasEphman ? resolveUserPath('', folder.host) : folder.host;
  const share = call('vm.synced_folder', [host, mountPoint], {
    ...{ type: type === 'live' ? provider.liveFolder : type, owner, group, create: true },
    // ephman sends these itself: Vagrant's rsync deletes what the guest wrote.
    disabled: type === 'rsync' && hasEphman,
    ...(type === 'rsync' && { rsync__exclude: exclude }),
    // Vagrant's default of version 3 over UDP is turned off in today's kernels.
    ...(type === 'nfs' && { nfs_version: 4, nfs_udp: false }),
    ...passedThrough(options, ['bindfs']),
  });
  if (!bindfs) return [share];
  const bind = call('bindfs.bind_folder', [mountPoint, folder.guest], passedThrough(bindfs, ['enabled']));
  return [share, { ...bind, plugin: 'vagrant-bindfs' }];
}

const HOSTMANAGER = 'vagrant-hostmanager';

/** Each plugin's options, in the section of Vagrant's configuration that is named after it. */
export function pluginSettings({ name, options }: VagrantPlugin): Setting[] {
  const section = name === 'vagrant-proxyconf' ? 'proxy' : name.replace(/^vagrant-/, '').replaceAll('-', '_');
  const given =
    name === HOSTMANAGER
      ? { ...passedThrough(options, ['provisioner', 'ip_resolver']), ...(isProvisioner(options) && { enabled: false }) }
      : passedThrough(options);
  return assign(section, given).map((setting) => ({ ...setting, plugin: name }));
}

/** What vagrant-hostmanager needs to know of one machine. */
function hostmanagerSettings(plan: Plan, machine: MachinePlan): Setting[] {
  const plugin = plan.plugins.find(({ name }) => name === HOSTMANAGER);
  if (!plugin) return [];
  const names = plan.hosts.find(({ ip }) => ip === machine.ips[0])?.names ?? [];
  return [
    ...assign('hostmanager', { aliases: names.filter((name) => name !== machine.hostname) }),
    ...(isProvisioner(plugin.options) ? [call('vm.provision', ['hostmanager'])] : []),
  ].map((setting) => ({ ...setting, plugin: HOSTMANAGER }));
}

function isProvisioner({ provisioner }: VagrantPlugin['options']): boolean {
  return provisioner === true || provisioner === 'enabled';
}
