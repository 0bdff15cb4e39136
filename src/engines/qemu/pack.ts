import { constants, existsSync, linkSync, readFileSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { cpus } from 'node:os';
import { isAbsolute, join } from 'node:path';
import * as z from 'zod';
import { inspectQcow2 } from '../../images/store/disk.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import { writeAtomic } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { formatBytes, MB } from '../../system/units.ts';
import type { EngineLab } from '../engine.ts';
import { MOST_NICS } from './arguments.ts';
import { finishClone } from './clone.ts';
import {
  type Hardware,
  type ImageFile,
  layersOf,
  type MachineFiles,
  machineFiles,
  ROOT_DISK,
  readSaved,
  SHARED_DEVICES,
  SHARED_MEMORY,
  SUSPEND_TAG,
  UEFI_CODE,
  WRITABLE_DISK,
} from './files.ts';
import { qemuProgram, qemuVersion } from './host.ts';
import { disksOf, writableDisks } from './saved-state.ts';
import { packSeed } from './seed.ts';

const DESCRIPTION = 'qemu.json';
const LARGEST_DISK = 16 * MB * MB;

const word = (pattern: RegExp) => z.string().max(200).regex(pattern);
const Architecture = z.enum(['x86_64', 'aarch64']);
const Disk = word(WRITABLE_DISK);
const Mac = word(/^[\da-f]{2}(:[\da-f]{2}){5}$/);
const Address = word(/^[\da-f.:]+\/\d+$/);
const Member = word(/^\d+\.(qcow2|memory|devices)$/);

// All of this ends up on QEMU's command line, so nothing is let through that could name a thing of the host's.
const PortableHardware = z.strictObject({
  architecture: Architecture,
  accelerator: z.enum(['kvm', 'hvf', 'tcg']),
  machineType: word(/^(pc-q35|pc-i440fx|virt)-\w[\w.]*$/),
  cpu: word(/^\w[\w.-]*(,[+-]?\w[\w.-]*(=\w+)?)*$/),
  hasUefi: z.boolean().optional(),
  hasDisplay: z.boolean().optional(),
  memory: z.int().positive(),
  cpus: z.int().positive(),
  disks: z.array(Disk).min(1),
  diskBus: z.enum(['virtio', 'scsi']).optional(),
  diskCache: z.enum(['none', 'writeback', 'writethrough', 'directsync', 'unsafe']),
  hasSeed: z.boolean(),
  seedFormat: z.literal('iso').optional(),
  nics: z
    .array(
      z.strictObject({
        id: word(/^n[\da-f]{10}$/),
        mac: Mac,
        name: word(/^\w+$/).optional(),
        address: Address.optional(),
        autoConfig: z.boolean(),
        subnet: Address,
      }),
    )
    .max(MOST_NICS),
  shares: z.tuple([]),
  extraArgs: z.tuple([]),
});

const PackedMachine = z.strictObject({
  name: z.string(),
  image: z.object({
    name: word(/^\P{C}*$/u),
    kind: z.enum(['cloud', 'box']),
    virtualSize: z.number(),
    architecture: Architecture,
    runsOnBaselineCpu: z.boolean(),
    needsUefi: z.boolean().optional(),
    interfaceNames: z.enum(['eth', 'enp0s']).optional(),
    user: word(/^\w[\w.-]*$/).optional(),
    macs: z.array(Mac),
  }),
  /** Each disk's layers, lowest first. */
  disks: z.record(Disk, z.array(Member).min(1).max(100)).refine((disks) => ROOT_DISK in disks, 'no root disk'),
  uefi: Member.optional(),
  memory: z
    .strictObject({ hardware: PortableHardware, processor: z.string(), ram: Member, devices: Member })
    .optional(),
});
type PackedMachine = z.infer<typeof PackedMachine>;

/** The seed stays behind: it holds a private host key, and cloud-init has done with it. */
export async function pack(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  operation: Operation,
): Promise<ReadonlyMap<string, string>> {
  const members = new Map<string, string>();
  const add = (path: string, kind = 'qcow2'): string => {
    if (!members.has(path)) members.set(path, `${members.size}.${kind}`);
    return `${members.get(path)}`;
  };
  const packed: unknown[] = [];
  for (const { name } of machines) {
    const files = machineFiles(lab, name);
    const { disk: base, name: imageName, ...image } = readStored<ImageFile>(files.image, 1) as ImageFile;
    const disks: Record<string, string[]> = {};
    for (const disk of disksOf(files)) {
      const layers = disk === ROOT_DISK && isAbsolute(base) ? [add(base)] : [];
      for (const layer of layersOf(files, disk)) layers.push(add(await withoutBacking(files.file(layer))));
      disks[disk] = layers;
    }
    const hardware = portableHardware(files, forMachine(operation, name));
    const memory = hardware && {
      hardware,
      processor: await processorOf(hardware),
      ram: add(files.file(SHARED_MEMORY), 'memory'),
      devices: add(files.file(SHARED_DEVICES), 'devices'),
    };
    const uefi = existsSync(files.file(UEFI_CODE)) ? add(files.file(UEFI_CODE)) : undefined;
    packed.push({ name, image: { ...image, name: imageName.slice(-200) }, disks, uefi, memory });
  }
  const description = join(lab.stateDir, DESCRIPTION);
  writeAtomic(description, JSON.stringify(z.array(PackedMachine).parse(packed), undefined, 2));
  return new Map([[DESCRIPTION, description], ...[...members].map(([path, name]) => [name, path] as const)]);
}

export async function unpack(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  { dir, snapshot }: { dir: string; snapshot: string },
  operation: Operation,
): Promise<void> {
  const packed = readDescription(join(dir, DESCRIPTION));
  checkMembers(packed, dir);
  for (const { name } of machines) {
    const machine = packed.find((each) => each.name === name);
    if (!machine) throw refusal(`it has no disks for ${name}`);
    await unpackMachine(machineFiles(lab, name), machine, { dir, snapshot }, forMachine(operation, name));
  }
}

// The layer itself may be another lab's too.
async function withoutBacking(layer: string): Promise<string> {
  const copy = `${layer}.alone`;
  await copyFile(layer, copy, constants.COPYFILE_FICLONE);
  await run('qemu-img', ['rebase', '-u', '-f', 'qcow2', '-b', '', copy]);
  return copy;
}

function portableHardware(files: MachineFiles, { emit }: Operation): Hardware | undefined {
  const hardware = readSaved(files, SUSPEND_TAG)?.hardware;
  if (!hardware || PortableHardware.safeParse(hardware).success) return hardware;
  const message =
    'it has QEMU arguments, a board or a firmware of its own, so it goes without its memory, and will boot';
  emit({ type: 'warning', message });
  return undefined;
}

/** Memory from another processor may load, and then crash. `host` and `max` are whatever the host and its QEMU have. */
async function processorOf({ architecture, accelerator, cpu }: Hardware): Promise<string> {
  if (accelerator !== 'tcg') return `${cpus()[0]?.model}`;
  return cpu.startsWith('max')
    ? `QEMU ${(await qemuVersion(qemuProgram(architecture)))?.split('.', 2).join('.')}`
    : cpu;
}

function readDescription(path: string): PackedMachine[] {
  try {
    if (statSync(path).size > 16 * MB) throw new Error('it is too large');
    return z.array(PackedMachine).parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    const detail = error instanceof z.ZodError ? z.prettifyError(error) : errorMessage(error);
    throw refusal('it describes its machines in a way that no export does', detail);
  }
}

// Before any of them is opened by QEMU, or is given a backing file here.
function checkMembers(packed: readonly PackedMachine[], dir: string): void {
  const member = (name: string): string => {
    if (existsSync(join(dir, name))) return join(dir, name);
    throw refusal(`it lacks ${name}`);
  };
  const places = new Map<string, string>();
  for (const { name, disks, uefi, memory } of packed) {
    for (const [disk, layers] of Object.entries({ ...disks, ...(uefi && { [UEFI_CODE]: [uefi] }) })) {
      for (const [index, layer] of layers.entries()) {
        const place = index === 0 ? 'lowest' : `${name} ${disk} ${index}`;
        if ((places.get(layer) ?? place) !== place) throw refusal(`it uses ${layer} twice`);
        places.set(layer, place);
        const { virtualSize } = inspectQcow2(member(layer), `the imported disk ${disk} of ${name}`);
        if (virtualSize > LARGEST_DISK) throw refusal(`${disk} of ${name} is over ${formatBytes(LARGEST_DISK)}`);
      }
    }
    if (!memory) continue;
    const hasDisks = writableDisks(memory.hardware).every((disk) => disk in disks);
    const isWhole = statSync(member(memory.ram)).size === memory.hardware.memory * MB && member(memory.devices);
    if (!hasDisks || !isWhole) throw refusal(`the files of ${name} do not fit its hardware`);
  }
}

async function unpackMachine(
  files: MachineFiles,
  { image, disks, uefi, memory }: PackedMachine,
  { dir, snapshot }: { dir: string; snapshot: string },
  { emit }: Operation,
): Promise<void> {
  const take = (member: string, name: string): void => linkSync(join(dir, member), files.file(name));
  writeStored<ImageFile>(files.image, { format: 1, ...image, disk: `${ROOT_DISK}.0` });
  for (const [disk, layers] of Object.entries(disks)) {
    for (const [index, layer] of layers.entries()) {
      take(layer, `${disk}.${index}`);
      const backing = ['-F', 'qcow2', '-b', `${disk}.${index - 1}`];
      if (index > 0) await run('qemu-img', ['rebase', '-u', '-f', 'qcow2', ...backing, files.file(`${disk}.${index}`)]);
    }
  }
  if (uefi) take(uefi, UEFI_CODE);
  writeAtomic(join(files.seed, 'meta-data'), '{}\n');
  packSeed(files);
  const fits = memory && memory.processor === (await processorOf(memory.hardware));
  if (fits) {
    take(memory.ram, SHARED_MEMORY);
    take(memory.devices, SHARED_DEVICES);
  } else if (memory) {
    emit({ type: 'warning', message: 'its memory was saved on another kind of processor, so it boots from its disks' });
  }
  await finishClone(files, { disks: Object.keys(disks), hardware: fits ? memory.hardware : undefined }, snapshot);
}

function refusal(reason: string, detail?: string): EphmanError {
  return new EphmanError(`the file is refused: ${reason}`, { detail, hint: 'Have it exported again.' });
}
