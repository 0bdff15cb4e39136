import type { SyncedFolder } from '../../../plan/types.ts';
import { resolveUserPath } from '../../../system/directories.ts';
import { libvirtSettings } from '../libvirt/settings.ts';
import { mapOf, providerOptions } from '../provider.ts';
import { netmaskOf } from '../subnets.ts';
import { virtualboxSettings } from '../virtualbox/settings.ts';
import { assign, call, passedThrough, type Setting, symbol } from './setting.ts';
import type { PlacedMachine, ProviderSettings } from './types.ts';

/** One machine's box, hardware, networks and folders, in Vagrant's terms. */
export function machineSettings(placed: PlacedMachine): Setting[] {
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
    ...(keys ? assign('ssh', { insert_key: false, private_key_path: keys }) : []),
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
