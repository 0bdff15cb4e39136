import { existsSync, renameSync } from 'node:fs';
import { resolve } from 'node:path';
import { resolveImage } from '../../images/resolve.ts';
import type { Image } from '../../images/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { makePrivateDirectory } from '../../system/files.ts';
import { type Architecture, thisHost } from '../../system/host.ts';
import { run } from '../../system/run.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { formatBytes, MB } from '../../system/units.ts';
import type { EngineLab } from '../engine.ts';
import {
  type Hardware,
  type ImageFile,
  type MachineFiles,
  ROOT_DISK,
  UEFI_CODE,
  UEFI_VARIABLES,
  USER_MAC,
} from './files.ts';
import { findUefi, readBoot } from './firmware.ts';
import { extraDisk, interfaceName, settingsOf } from './hardware.ts';
import { packSeed, type Seed, writeSeed } from './seed.ts';

/** A stopped machine, with what it is about to boot from and on. */
export type NewMachine = {
  readonly lab: EngineLab;
  readonly files: MachineFiles;
  readonly machine: MachinePlan;
  readonly image: ImageFile;
  readonly hardware: Hardware;
};

/** The image under a machine's root disk. For a machine that has none yet, it is fetched and recorded now. */
export async function imageOf(
  lab: EngineLab,
  files: MachineFiles,
  machine: MachinePlan,
  operation: Operation,
): Promise<ImageFile> {
  const recorded = existsSync(files.file(ROOT_DISK)) ? readStored<ImageFile>(files.image, 1) : undefined;
  if (recorded && existsSync(resolve(files.dir, recorded.disk))) return recorded;
  if (recorded) {
    throw new EphmanError(`the image under ${files.name} is gone: ${recorded.disk}`, {
      hint: `Put the file back, or start afresh with \`ephman destroy ${files.name}\`.`,
    });
  }
  const stored = await resolveImage(machine, lab, operation);
  makePrivateDirectory(files.dir);
  const { needsUefi, architecture = stored.architecture } = await readBoot(stored.disk, files.file('boot.raw'));
  const interfaceNames = machine.interfaceNames ?? (stored.kind === 'cloud' ? 'eth' : undefined);
  const image = { format: 1, ...stored, architecture, needsUefi, interfaceNames, user: machine.ssh?.username } as const;
  writeStored<ImageFile>(files.image, image);
  return image;
}

/** `identity` is what cloud-init is told. */
export async function createDisks(
  subject: NewMachine,
  identity: Pick<Seed, 'instanceId' | 'hostname' | 'keyFile'>,
  operation: Operation,
): Promise<void> {
  const { files, machine, image, hardware } = subject;
  if (hardware.hasSeed) {
    const macs = [USER_MAC, ...hardware.nics.map(({ mac }) => mac)];
    const interfaces = macs.map((mac, index) => ({ mac, name: interfaceName(image, index) }));
    await writeSeed(files, { ...identity, users: ['vagrant', image.user ?? 'vagrant'], interfaces });
  }
  await createDisk(files.file(ROOT_DISK), ['-F', 'qcow2', '-b', image.disk], `${rootSize(image, machine)}`);
  await updateDisks(subject, operation);
}

/** Gives a stopped machine the disks that its plan asks for. A disk grows, and is never shrunk. */
export async function updateDisks({ files, machine, hardware }: NewMachine, operation: Operation): Promise<void> {
  if (hardware.hasSeed) packSeed(files);
  if (hardware.hasUefi) await prepareUefi(files, hardware.architecture, settingsOf(machine).firmware);
  if (machine.diskSize) await growDisk(files.file(ROOT_DISK), machine.diskSize, 'disk_size', operation);
  for (const [index, { size }] of machine.disks.entries()) {
    const disk = files.file(extraDisk(index));
    if (existsSync(disk)) await growDisk(disk, size, `disk ${index + 1}`, operation);
    else await createDisk(disk, [], `${size}M`);
  }
}

export async function exportRoot(files: MachineFiles, file: string, signal: AbortSignal): Promise<void> {
  await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'qcow2', files.file(ROOT_DISK), file], { signal });
}

/** Copies UEFI from the host once. An upgrade of the host's then leaves the machine and its snapshots as they are. */
async function prepareUefi(files: MachineFiles, architecture: Architecture, setting?: string): Promise<void> {
  if (existsSync(files.file(UEFI_VARIABLES))) return;
  const uefi = findUefi(architecture, { code: setting === 'uefi' ? undefined : setting });
  if (!uefi) {
    const purpose = architecture === thisHost().architecture ? '' : ' --for emulation';
    throw new EphmanError(`${files.name} boots by UEFI, and this host has no such firmware for ${architecture}`, {
      hint: `Run \`ephman doctor --install${purpose}\`, or name a file in provider.qemu.firmware.`,
    });
  }
  for (const [{ filename, format }, name] of [
    [uefi.code, UEFI_CODE],
    [uefi.variables, UEFI_VARIABLES],
  ] as const) {
    await run('qemu-img', ['convert', '-f', format, '-O', 'qcow2', filename, files.file(`${name}.new`)]);
    renameSync(files.file(`${name}.new`), files.file(name));
  }
}

// Cloud images come just big enough to boot, and count on being grown.
const SMALLEST_CLOUD_ROOT = 20 * 1024 * MB;

function rootSize({ kind, virtualSize }: Image, { diskSize }: MachinePlan): number {
  return kind === 'cloud' && !diskSize ? Math.max(virtualSize, SMALLEST_CLOUD_ROOT) : virtualSize;
}

async function createDisk(path: string, options: readonly string[], size: string): Promise<void> {
  await run('qemu-img', ['create', '-q', '-f', 'qcow2', ...options, `${path}.new`, size]);
  renameSync(`${path}.new`, path);
}

async function growDisk(path: string, megabytes: number, label: string, { emit }: Operation): Promise<void> {
  const { stdout } = await run('qemu-img', ['info', '--output=json', '-f', 'qcow2', path]);
  const size: number = JSON.parse(stdout)['virtual-size'];
  if (megabytes * MB > size) await run('qemu-img', ['resize', '-q', '-f', 'qcow2', path, `${megabytes}M`]);
  if (megabytes * MB < size)
    emit({ type: 'warning', message: `${label} stays ${formatBytes(size)}: a disk cannot shrink` });
}
