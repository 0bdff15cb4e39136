import { existsSync } from 'node:fs';
import { bootTimeout } from '../../../guest/await-ssh.ts';
import type { JsonMap, PublicNetwork } from '../../../plan/types.ts';
import {
  assign,
  call,
  type Options,
  type PlacedMachine,
  type ProviderSettings,
  passedThrough,
  symbol,
} from '../description/setting.ts';
import { providerOptions, textOf } from '../provider.ts';
import { configuredUri, isRemote, jumpCommand, URI_OPTIONS } from './connection.ts';
import { networkOptions } from './networks.ts';

export function libvirtSettings(placed: PlacedMachine): ProviderSettings {
  const { machine, lab, survey } = placed;
  const options = providerOptions(machine, 'libvirt');
  const uri = placed.uri ?? configuredUri(options);
  const isEmulated = options.driver === undefined ? survey?.hasKvm === false : options.driver === 'qemu';
  const hasLiveFolder = machine.folders.some(({ type }) => type === 'live' || type === 'virtiofs');
  const block = [
    ...assign('', {
      uri,
      // Vagrant's own prefix is the directory's name, which two labs may share.
      default_prefix: lab && `${lab.name.replace(/[^\w.-]/g, '').replace(/^[.-]+/, '')}-${lab.id}_`,
      memory: machine.memory,
      cpus: machine.cpus,
      nested: machine.nested,
      machine_virtual_size: machine.diskSize && Math.ceil(machine.diskSize / 1024),
      suspend_mode: 'managedsave',
      ...(isEmulated && emulatedProcessor(placed, options)),
      ...passedThrough(options, [...URI_OPTIONS, 'proxy_command', 'password']),
      password: textOf(options.password),
    }),
    ...(machine.diskCache ? [call('disk_driver', [], { cache: machine.diskCache })] : []),
    ...machine.disks.map(({ size }) =>
      call('storage', [symbol('file')], { size: `${size}M`, cache: machine.diskCache }),
    ),
    ...(hasLiveFolder ? [call('memorybacking', [symbol('access')], { mode: 'shared' })] : []),
  ];
  return {
    settings: [
      call('vm.provider', ['libvirt'], undefined, block),
      ...assign('vm', { boot_timeout: lab && bootTimeout() / 1000 }),
      // The provider's own proxy command leaves its words unescaped, and fails on a URI with a port.
      ...assign('ssh', { proxy_command: textOf(options.proxy_command) ?? jumpCommand(uri) }),
    ],
    privateNetwork: (network) => (lab ? networkOptions(lab.id, network, survey) : {}),
    publicNetwork: (network) => bridgeOptions(network, uri),
    liveFolder: 'virtiofs',
    leavesPorts: lab !== undefined,
  };
}

function emulatedProcessor({ box }: PlacedMachine, options: JsonMap): Options {
  if ('cpu_mode' in options || 'cpu_model' in options) return { driver: 'qemu', cpu_mode: 'custom' };
  // The oldest model is the quickest to emulate; the newest is for systems that need more.
  return { driver: 'qemu', cpu_mode: 'custom', cpu_model: box.runsOnBaselineCpu === false ? 'max' : 'qemu64' };
}

/** A bridge is joined; any other interface is shared by macvtap. On another host, a name is taken for a bridge. */
function bridgeOptions({ bridges }: PublicNetwork, uri: string): JsonMap {
  const isHere = (path: string): boolean => !isRemote(uri) && existsSync(`/sys/class/net/${path}`);
  const dev = bridges.find(isHere) ?? bridges[0];
  if (dev === undefined) return {};
  return { dev, mode: 'bridge', type: isHere(dev) && !isHere(`${dev}/bridge`) ? 'direct' : 'bridge' };
}
