import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { listDirectory, removeTree } from '../../system/files.ts';
import type { Architecture } from '../../system/host.ts';
import { run } from '../../system/run.ts';
import { MB } from '../../system/units.ts';
import { findQemu } from './host.ts';

type Flash = { readonly filename: string; readonly format: string };

/** UEFI's program, and the template of a machine's variable store. */
export type Uefi = { readonly code: Flash; readonly variables: Flash };

/** How a disk wants to be started. `architecture` is that of its UEFI loader. */
export type Boot = { readonly needsUefi: boolean; readonly architecture?: Architecture };

/** One of the files by which packagers tell of their firmware: docs/interop/firmware.json in QEMU. */
type Descriptor = {
  readonly 'interface-types': readonly string[];
  readonly mapping: { readonly executable?: Flash; readonly 'nvram-template'?: Flash };
  readonly targets: readonly { readonly architecture: string }[];
  readonly features: readonly string[];
};

/** The host's UEFI, without Secure Boot's keys, which would refuse some disks. With `code`, the one that has that file. */
export function findUefi(
  architecture: Architecture,
  { code, directories = descriptorDirectories(architecture) }: { code?: string; directories?: readonly string[] } = {},
): Uefi | undefined {
  // A later directory overrides a file of the same name, and the names give the order.
  const paths = new Map(directories.flatMap((dir) => listDirectory(dir).map((name) => [name, join(dir, name)])));
  const usable = [...paths.values()]
    .sort((a, b) => basename(a).localeCompare(basename(b)))
    .flatMap(readDescriptor)
    .filter((each) => each['interface-types'].includes('uefi') && !each.features.includes('enrolled-keys'))
    .filter(({ targets }) => targets.some((target) => target.architecture === architecture))
    .sort((a, b) => Number(a.features.includes('secure-boot')) - Number(b.features.includes('secure-boot')));
  return usable
    .flatMap(({ mapping: { executable, 'nvram-template': variables } }) =>
      executable && variables ? [{ code: executable, variables }] : [],
    )
    .find((uefi) => existsSync(uefi.code.filename) && (!code || code === uefi.code.filename));
}

function descriptorDirectories(architecture: Architecture): string[] {
  const qemu = findQemu(architecture);
  const besideQemu = qemu ? [join(dirname(realpathSync(qemu)), '../share/qemu/firmware')] : [];
  return ['/usr/share/qemu/firmware', ...besideQemu, '/etc/qemu/firmware'];
}

function readDescriptor(path: string): Descriptor[] {
  try {
    const descriptor: Descriptor = JSON.parse(readFileSync(path, 'utf8'));
    return descriptor.mapping ? [descriptor] : [];
  } catch {
    // An empty file is how an administrator switches one off.
    return [];
  }
}

const SECTOR = 512;
const BOOT_CODE_LENGTH = 440;
const MBR_ENTRIES = [446, 462, 478, 494];
const MBR_EFI_TYPE = 0xef;
const GPT_EFI_TYPE = '28732ac11ff8d211ba4b00a0c93ec93b';
const GPT_BIOS_BOOT_TYPE = Buffer.from('Hah!IdontNeedEFI').toString('hex');
const GPT_LEGACY_BOOTABLE = 4;
// The names of the default loaders, as FAT's directories hold them.
const LOADERS = { x86_64: 'BOOTX64 EFI', aarch64: 'BOOTAA64EFI' } as const;

/** Reads a qcow2 disk's partition table. BIOS is chosen wherever it will do, since it starts sooner. */
export async function readBoot(disk: string, scratchFile: string): Promise<Boot> {
  const head = await readBytes(disk, { offset: 0, size: 34 * SECTOR }, scratchFile);
  const { efiStart, biosCanLoad } = readPartitions(head);
  const hasBootCode = head.subarray(0, BOOT_CODE_LENGTH).some(Boolean);
  if (efiStart === undefined || (hasBootCode && biosCanLoad)) return { needsUefi: false };
  const efi = await readBytes(disk, { offset: efiStart * SECTOR, size: 32 * MB }, scratchFile);
  const [only, other] = (['x86_64', 'aarch64'] as const).filter((each) => efi.includes(LOADERS[each]));
  return { needsUefi: true, architecture: other ? undefined : only };
}

function readPartitions(head: Buffer): { efiStart?: number; biosCanLoad: boolean } {
  if (head.toString('latin1', SECTOR, SECTOR + 8) !== 'EFI PART') {
    const entry = MBR_ENTRIES.find((offset) => head[offset + 4] === MBR_EFI_TYPE);
    return { efiStart: entry && head.readUInt32LE(entry + 8), biosCanLoad: true };
  }
  const entries = Array.from({ length: 128 }, (_, index) => head.subarray(2 * SECTOR + index * 128).subarray(0, 128));
  const typeOf = (entry: Buffer): string => entry.toString('hex', 0, 16);
  const efi = entries.find((entry) => typeOf(entry) === GPT_EFI_TYPE);
  return {
    efiStart: efi && Number(efi.readBigUInt64LE(32)),
    biosCanLoad: entries.some(
      (entry) => typeOf(entry) === GPT_BIOS_BOOT_TYPE || (entry[48] ?? 0) & GPT_LEGACY_BOOTABLE,
    ),
  };
}

// Nothing, where the disk ends before that.
async function readBytes(disk: string, range: { offset: number; size: number }, scratchFile: string): Promise<Buffer> {
  const source = { driver: 'raw', ...range, file: { driver: 'qcow2', file: { driver: 'file', filename: disk } } };
  try {
    const args = ['convert', '-O', 'raw', `json:${JSON.stringify(source)}`, scratchFile];
    return (await run('qemu-img', args, { mayFail: true })).exitCode === 0
      ? readFileSync(scratchFile)
      : Buffer.alloc(0);
  } finally {
    removeTree(scratchFile);
  }
}
