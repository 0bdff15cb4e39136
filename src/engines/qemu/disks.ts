import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ensureKeyPair, readPublicKey } from '../../guest/keys.ts';
import { resolveImage } from '../../images/resolve.ts';
import type { Image } from '../../images/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { makePrivateDirectory, writeAtomic } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { formatBytes, MB } from '../../system/units.ts';
import type { EngineLab } from '../engine.ts';
import { type ImageFile, type MachineFiles, ROOT_DISK } from './files.ts';
import { extraDisk } from './hardware.ts';

/** Creates or grows a stopped machine's disks, and resolves to the image under them. A disk is never shrunk. */
export async function prepareDisks(
  lab: EngineLab,
  files: MachineFiles,
  machine: MachinePlan,
  operation: Operation,
): Promise<Image> {
  const isNew = !existsSync(files.disk(ROOT_DISK));
  const image =
    (isNew ? undefined : readStored<ImageFile>(files.image, 1)) ?? (await createRoot(lab, files, machine, operation));
  if (!existsSync(image.disk)) {
    throw new EphmanError(`the image under ${files.name} is gone: ${image.disk}`, {
      hint: `Put the file back, or start afresh with \`ephman destroy ${files.name}\`.`,
    });
  }
  if (machine.diskSize) await growDisk(files.disk(ROOT_DISK), machine.diskSize, 'disk_size', operation);
  for (const [index, { size }] of machine.disks.entries()) {
    const disk = files.disk(extraDisk(index));
    if (existsSync(disk)) await growDisk(disk, size, `disk ${index + 1}`, operation);
    else await createDisk(disk, [], `${size}M`);
  }
  return image;
}

export async function exportRoot(files: MachineFiles, file: string, signal: AbortSignal): Promise<void> {
  await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'qcow2', files.disk(ROOT_DISK), file], { signal });
}

async function createRoot(
  lab: EngineLab,
  files: MachineFiles,
  machine: MachinePlan,
  operation: Operation,
): Promise<Image> {
  const image = await resolveImage(machine, lab, operation);
  makePrivateDirectory(files.dir);
  writeStored<ImageFile>(files.image, { format: 1, ...image });
  if (image.kind === 'cloud') await writeSeed(lab, files, machine);
  await createDisk(files.disk(ROOT_DISK), ['-F', 'qcow2', '-b', image.disk], `${rootSize(image, machine)}`);
  return image;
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

/** What cloud-init reads at first boot. The host key is made here, so that it is pinned before the first connection. */
async function writeSeed(lab: EngineLab, files: MachineFiles, { name, hostname }: MachinePlan): Promise<void> {
  const hostKey = await ensureKeyPair(files.hostKey, 'ed25519');
  const login = {
    name: 'vagrant',
    shell: '/bin/bash',
    sudo: 'ALL=(ALL) NOPASSWD:ALL',
    ssh_authorized_keys: [readPublicKey(lab.keyFile)],
    // For the serial console, as on a Vagrant box; sshd takes no password.
    lock_passwd: false,
    plain_text_passwd: 'vagrant',
  };
  const userData = {
    hostname,
    manage_etc_hosts: 'localhost',
    users: [login],
    ssh_pwauth: false,
    ssh_keys: { ed25519_private: readFileSync(files.hostKey, 'utf8'), ed25519_public: hostKey },
    ssh_genkeytypes: ['ed25519'],
  };
  writeAtomic(join(files.seed, 'user-data'), `#cloud-config\n${JSON.stringify(userData)}\n`, 0o600);
  writeAtomic(join(files.seed, 'meta-data'), JSON.stringify({ 'instance-id': `${lab.id}-${name}` }), 0o600);
  writeAtomic(files.knownHosts, `${name.toLowerCase()} ${hostKey}\n`, 0o600);
}
