import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Image } from '../../images/types.ts';
import type { ForwardedPort, MachinePlan } from '../../plan/types.ts';
import { shortHash } from '../../system/hash.ts';
import type { Architecture } from '../../system/host.ts';
import { readStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import type { Accelerator } from './host.ts';

/** The virtual machine itself. Saved memory can only be loaded into the same one, so each snapshot keeps a copy. */
export type Hardware = {
  readonly architecture: Architecture;
  readonly accelerator: Accelerator;
  readonly machineType: string;
  readonly cpu: string;
  /** A file for `-bios`. */
  readonly firmware?: string;
  /** UEFI in flash memory, which the machine's own files hold. */
  readonly hasUefi?: boolean;
  /** Debian's GRUB stops without a display adapter. Machines that 0.3.0 saved have none. */
  readonly hasDisplay?: boolean;
  readonly memory: number;
  readonly cpus: number;
  readonly disks: readonly string[];
  readonly diskBus?: 'virtio' | 'scsi';
  readonly diskCache: string;
  readonly hasSeed: boolean;
  /** Absent where 0.3.0 served the seed's directory as a FAT disk. */
  readonly seedFormat?: 'iso';
  readonly nics: readonly Nic[];
  readonly shares: readonly Share[];
  readonly extraArgs: readonly string[];
};

/** On a private `subnet` or on a host `bridge`. */
export type Nic = {
  readonly id: string;
  readonly mac: string;
  /** What the guest is to call it. */
  readonly name?: string;
  readonly address?: string;
  readonly autoConfig: boolean;
  readonly subnet?: string;
  readonly bridge?: string;
};

export type Share = { readonly tag: string; readonly host: string; readonly guest: string };

/** image.json: what the root disk is built on. The image store reads `disk` from it. */
export type ImageFile = Image & {
  readonly format: 1;
  readonly needsUefi?: boolean;
  /** Absent where the image names its interfaces itself. */
  readonly interfaceNames?: MachinePlan['interfaceNames'];
  /** Who logs in, if not `vagrant`. */
  readonly user?: string;
  /** Only a clone has them: the addresses of its original's cards, by which its guest knows its own. */
  readonly macs?: readonly string[];
};

/** run.json: the last start. It is complete for the running process only if `pid` is that process. */
export type RunFile = {
  readonly format: 1;
  readonly pid: number;
  readonly hardware: Hardware;
  /** How its private networks reach the hub. Absent for 0.3.0's datagram sockets. */
  readonly cable?: 'stream';
  readonly sshPort: number;
  readonly user?: string;
  readonly identityFiles: readonly string[];
  readonly ports: readonly (ForwardedPort & { readonly wanted: number })[];
};

/** saved/<tag>.json: a snapshot in the machine's disks. With `hardware`, it has the memory too. */
export type SavedFile = {
  readonly format: 1;
  readonly disks: readonly string[];
  readonly hardware?: Hardware;
  /** The instant at which a clone was made. Its memory is not in the disks, but in files that clones share. */
  readonly isShared?: boolean;
};

/** renewal.json: the machine still has the identity of the booted copy that it came from. */
export type RenewalFile = { readonly format: 1; readonly machineId: string; readonly uuid: string };

/** Every file of one machine. */
export type MachineFiles = ReturnType<typeof machineFiles>;

export const ROOT_DISK = 'root.qcow2';
export const UEFI_CODE = 'uefi-code.qcow2';
export const UEFI_VARIABLES = 'uefi-variables.qcow2';
/** What QEMU gives the first card, which is on its user network. */
export const USER_MAC = '52:54:00:12:34:56';
export const SUSPEND_TAG = 'suspended';
export const SHARED_MEMORY = 'shared.memory';
export const SHARED_DEVICES = 'shared.devices';
/** The name of any disk that a guest can write. */
export const WRITABLE_DISK = /^(root|disk\d{1,2}|uefi-variables)\.qcow2$/;

export function machineFiles(lab: EngineLab, name: string) {
  const dir = join(lab.stateDir, 'machines', name);
  const socket = (kind: string): string => join(lab.runtimeDir, `${shortHash(name)}.${kind}`);
  return {
    name,
    dir,
    socket,
    file: (file: string): string => join(dir, file),
    saved: (tag: string): string => join(dir, 'saved', `${tag}.json`),
    image: join(dir, 'image.json'),
    run: join(dir, 'run.json'),
    pid: join(dir, 'qemu.pid'),
    /** Present while ephman holds the processors stopped, so that an interrupted command shows. */
    paused: join(dir, 'paused'),
    helpers: join(dir, 'helpers.json'),
    seed: join(dir, 'seed'),
    seedDisk: join(dir, 'seed.iso'),
    hostKey: join(dir, 'host_key'),
    renewal: join(dir, 'renewal.json'),
    renewedHostKey: join(dir, 'renewed_host_key'),
    /** Lets ephman into a booted copy. */
    copyKey: join(dir, 'copy_key'),
    knownHosts: join(dir, 'known_hosts'),
    consoleLog: join(dir, 'console.log'),
    monitor: socket('qmp'),
    serial: socket('tty'),
  } as const;
}

/** The read-only files that a clone's disk is built on, lowest first. Clones share them by hard links. */
export function layersOf(files: MachineFiles, disk: string): string[] {
  const layers: string[] = [];
  while (existsSync(files.file(`${disk}.${layers.length}`))) layers.push(`${disk}.${layers.length}`);
  return layers;
}

// QEMU would take a name of digits for a snapshot's number.
export function tagOf(snapshot: string): string {
  return `snapshot-${snapshot}`;
}

export function readRun(files: MachineFiles): RunFile | undefined {
  return readStored<RunFile>(files.run, 1);
}

export function readSaved(files: MachineFiles, tag: string): SavedFile | undefined {
  return readStored<SavedFile>(files.saved(tag), 1);
}
