import { existsSync } from 'node:fs';
import type { Architecture, Image } from '../../images/types.ts';
import type { JsonMap, MachinePlan } from '../../plan/types.ts';
import { shortHash } from '../../system/hash.ts';
import type { EngineLab } from '../engine.ts';
import { ROOT_DISK } from './files.ts';
import { type Accelerator, armFirmware, bestAccelerator } from './host.ts';

/** The virtual machine itself. Saved memory can only be loaded into the same one, so each snapshot keeps a copy. */
export type Hardware = {
  readonly architecture: Architecture;
  readonly accelerator: Accelerator;
  readonly machineType: string;
  readonly cpu: string;
  readonly firmware?: string;
  readonly memory: number;
  readonly cpus: number;
  readonly disks: readonly string[];
  readonly diskCache: string;
  readonly hasSeed: boolean;
  readonly nics: readonly Nic[];
  readonly shares: readonly Share[];
  readonly extraArgs: readonly string[];
};

/** On a private `subnet` or on a host `bridge`. */
export type Nic = {
  readonly id: string;
  readonly mac: string;
  readonly address?: string;
  readonly autoConfig: boolean;
  readonly subnet?: string;
  readonly bridge?: string;
};

export type Share = { readonly tag: string; readonly host: string; readonly guest: string };

/** The keys of `provider.qemu`. */
export type QemuSettings = {
  readonly accelerator?: Accelerator;
  readonly machine?: string;
  readonly cpu?: string;
  readonly firmware?: string;
  readonly args?: readonly (string | number)[];
};

export function settingsOf(machine: MachinePlan): QemuSettings & JsonMap {
  return (machine.provider.qemu ?? {}) as QemuSettings & JsonMap;
}

export function describeHardware(lab: EngineLab, machine: MachinePlan, image: Image): Hardware {
  const settings = settingsOf(machine);
  const { architecture } = image;
  const isArm = architecture === 'aarch64';
  const accelerator = settings.accelerator ?? bestAccelerator(architecture);
  const emulatedCpu = image.runsOnBaselineCpu && !isArm && !machine.nested ? 'qemu64' : 'max';
  return {
    architecture,
    accelerator,
    machineType: settings.machine ?? (isArm ? 'virt' : 'q35'),
    cpu: settings.cpu ?? (accelerator === 'tcg' ? emulatedCpu : 'host'),
    firmware: settings.firmware ?? (isArm ? armFirmware() : undefined),
    memory: machine.memory,
    cpus: machine.cpus,
    disks: [ROOT_DISK, ...machine.disks.map((_disk, index) => extraDisk(index))],
    diskCache: machine.diskCache && machine.diskCache !== 'default' ? machine.diskCache : 'writeback',
    hasSeed: image.kind === 'cloud',
    nics: nicsOf(lab, machine),
    shares: machine.folders
      .filter(({ type }) => type === 'live')
      .map(({ host, guest }, index) => ({ tag: `share${index}`, host, guest })),
    extraArgs: (settings.args ?? []).map(String),
  };
}

export function extraDisk(index: number): string {
  return `disk${index + 1}.qcow2`;
}

export function findBridge(names: readonly string[]): string | undefined {
  return names.find((name) => existsSync(`/sys/class/net/${name}/bridge`));
}

function nicsOf(lab: EngineLab, { name, networks, publicNetworks }: MachinePlan): Nic[] {
  const wires = [
    ...networks.map((network) => ({ network, wire: { subnet: network.subnet } })),
    ...publicNetworks.map((network) => ({ network, wire: { bridge: findBridge(network.bridges) } })),
  ];
  return wires.map(({ network: { ip, prefix, autoConfig }, wire }, index) => ({
    id: `n${shortHash(`${name} ${index} ${JSON.stringify(wire)}`)}`,
    // A locally administered address, different in every lab.
    mac: `52:${shortHash(`${lab.id} ${name} ${index}`).replace(/(..)(?=.)/g, '$1:')}`,
    address: ip && `${ip}/${prefix}`,
    autoConfig,
    ...wire,
  }));
}
