import { existsSync } from 'node:fs';
import type { JsonMap, MachinePlan } from '../../plan/types.ts';
import { shortHash } from '../../system/hash.ts';
import type { EngineLab } from '../engine.ts';
import { type Hardware, type ImageFile, type Nic, ROOT_DISK } from './files.ts';
import { findUefi } from './firmware.ts';
import { type Accelerator, choosePlatform } from './host.ts';

// Where VirtualBox puts its network cards, from which Linux names them.
const VIRTUALBOX_SLOTS = [3, 8, 9, 10, 16, 17, 18, 19, 20];

/** The keys of `provider.qemu`. */
export type QemuSettings = {
  readonly accelerator?: Accelerator;
  readonly machine?: string;
  readonly cpu?: string;
  readonly firmware?: string;
  readonly warm_start?: boolean;
  readonly args?: readonly (string | number)[];
};

export function settingsOf(machine: MachinePlan): QemuSettings & JsonMap {
  return (machine.provider.qemu ?? {}) as QemuSettings & JsonMap;
}

export async function describeHardware(lab: EngineLab, machine: MachinePlan, image: ImageFile): Promise<Hardware> {
  const settings = settingsOf(machine);
  const { architecture } = image;
  const isBaseline = image.runsOnBaselineCpu && !machine.nested;
  const platform = await choosePlatform({ architecture, isBaseline, wanted: settings.accelerator });
  return {
    architecture,
    accelerator: platform.accelerator,
    machineType: settings.machine ?? platform.machineType,
    cpu: settings.cpu ?? platform.cpu,
    ...firmwareOf(settings, image),
    hasDisplay: architecture === 'x86_64',
    memory: machine.memory,
    cpus: machine.cpus,
    disks: [ROOT_DISK, ...machine.disks.map((_disk, index) => extraDisk(index))],
    diskBus: machine.diskBus,
    diskCache: machine.diskCache && machine.diskCache !== 'default' ? machine.diskCache : 'writeback',
    hasSeed: image.kind === 'cloud',
    seedFormat: 'iso',
    nics: nicsOf(lab, machine, image),
    shares: machine.folders
      .filter(({ type }) => type === 'live')
      .map(({ host, guest }, index) => ({ tag: `share${index}`, host, guest })),
    extraArgs: (settings.args ?? []).map(String),
  };
}

// A file that the host lists as UEFI's program needs flash memory; `-bios` takes only a whole firmware.
function firmwareOf({ firmware }: QemuSettings, image: ImageFile): Pick<Hardware, 'firmware' | 'hasUefi'> {
  if (firmware === undefined) return { hasUefi: image.needsUefi || image.architecture === 'aarch64' };
  if (firmware === 'uefi' || firmware === 'bios') return { hasUefi: firmware === 'uefi' };
  return findUefi(image.architecture, { code: firmware }) ? { hasUefi: true } : { firmware };
}

export function extraDisk(index: number): string {
  return `disk${index + 1}.qcow2`;
}

export function findBridge(names: readonly string[]): string | undefined {
  return names.find((name) => existsSync(`/sys/class/net/${name}/bridge`));
}

/** The first interface is the user network's. */
export function interfaceName({ interfaceNames }: ImageFile, index: number): string {
  return interfaceNames === 'enp0s' ? `enp0s${VIRTUALBOX_SLOTS[index]}` : `eth${index}`;
}

function nicsOf(lab: EngineLab, { name, networks, publicNetworks }: MachinePlan, image: ImageFile): Nic[] {
  const wires = [
    ...networks.map((network) => ({ network, wire: { subnet: network.subnet } })),
    ...publicNetworks.map((network) => ({ network, wire: { bridge: findBridge(network.bridges) } })),
  ];
  return wires.map(({ network: { ip, prefix, autoConfig }, wire }, index) => ({
    id: `n${shortHash(`${name} ${index} ${JSON.stringify(wire)}`)}`,
    // A locally administered address, different in every lab but a clone.
    mac: image.macs?.[index] ?? `52:${shortHash(`${lab.id} ${name} ${index}`).replace(/(..)(?=.)/g, '$1:')}`,
    name: image.interfaceNames && interfaceName(image, index + 1),
    address: ip && `${ip}/${prefix}`,
    autoConfig,
    ...wire,
  }));
}
