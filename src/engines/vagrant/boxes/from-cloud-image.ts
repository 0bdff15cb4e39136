import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Image } from '../../../images/types.ts';
import { EphmanError } from '../../../system/errors.ts';
import { plainText } from '../../../system/event-text.ts';
import type { Operation } from '../../../system/events.ts';
import { makePrivateDirectory, readIfPresent } from '../../../system/files.ts';
import { whyNoKvm } from '../../../system/kvm.ts';
import { lastLines, run } from '../../../system/run.ts';
import { firstBootInstaller } from './first-boot.ts';

const LEAST_SIZE = 20 * 1024 ** 3;
const DEADLINE = 20 * 60_000;
const READY = 'ephman: the box is ready';

/** Cloud images are small, and count on being grown. */
export function boxSizeOf(image: Image): number {
  return Math.max(image.virtualSize, LEAST_SIZE);
}

/** Boots a cloud image once, cut off from every network, for cloud-init to add what Vagrant expects of a box. */
export async function makeBoxDisk(image: Image, disk: string, workspace: string, { emit, signal }: Operation) {
  if (image.architecture !== 'x86_64') {
    throw new EphmanError(`ephman cannot make an ${image.architecture} box from the cloud image ${image.name}`, {
      hint: 'Give a libvirt box with `box_url`, or use `--engine qemu`.',
    });
  }
  emit({ type: 'phase', phase: `making a box from ${image.name}, once` });
  const options = { cwd: workspace, signal };
  const seed = makePrivateDirectory(join(workspace, 'seed'));
  writeFileSync(join(seed, 'meta-data'), 'instance-id: box\n');
  writeFileSync(join(seed, 'user-data'), `#cloud-config\n${JSON.stringify(userData())}\n`);
  await run(
    'qemu-img',
    ['create', '-f', 'qcow2', '-F', 'qcow2', '-b', image.disk, 'top', `${boxSizeOf(image)}`],
    options,
  );
  const { stderr } = await run('qemu-system-x86_64', qemuArgs(image), { ...options, timeout: DEADLINE, mayFail: true });
  const serial = (readIfPresent(join(workspace, 'serial.log')) ?? '').split('\n').map(plainText).join('\n');
  if (!serial.includes(READY)) {
    throw new EphmanError(`${image.name} did not finish becoming a box`, {
      detail: lastLines(serial || stderr),
      hint: 'The image needs cloud-init and systemd. Give a libvirt box with `box_url`, or use `--engine qemu`.',
    });
  }
  await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'qcow2', 'top', disk], options);
}

function userData(): object {
  const finish = ['touch /etc/cloud/cloud-init.disabled', `echo '${READY}' >/dev/ttyS0`];
  return {
    users: [{ name: 'vagrant', shell: '/bin/bash', sudo: 'ALL=(ALL) NOPASSWD:ALL', lock_passwd: true }],
    ssh_genkeytypes: ['ecdsa', 'ed25519'],
    runcmd: [
      ['sh', '-c', [firstBootInstaller(), ...finish].join('\n')],
      ['systemctl', 'poweroff', '--no-block'],
    ],
  };
}

// Paths are relative to the workspace, so that none needs escaping.
function qemuArgs({ runsOnBaselineCpu }: Image): string[] {
  const accelerators = whyNoKvm() ? 'hvf:tcg' : 'kvm:tcg';
  return [
    ...['-machine', `q35,accel=${accelerators}`, '-cpu', runsOnBaselineCpu ? 'qemu64' : 'max', '-m', '1024'],
    ...['-nodefaults', '-display', 'none', '-device', 'VGA', '-device', 'virtio-rng-pci', '-serial', 'file:serial.log'],
    ...['-uuid', randomUUID(), '-smbios', 'type=1,serial=ds=nocloud', '-nic', 'user,model=virtio-net-pci,restrict=on'],
    ...['-drive', 'file=top,format=qcow2,if=virtio,cache=unsafe'],
    ...['-drive', 'driver=vvfat,dir=seed,label=cidata,readonly=on,if=virtio'],
  ];
}
