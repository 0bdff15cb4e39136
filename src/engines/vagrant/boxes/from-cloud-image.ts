import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Image } from '../../../images/types.ts';
import { packagePath } from '../../../system/directories.ts';
import { EphmanError } from '../../../system/errors.ts';
import { type Operation, plainText } from '../../../system/events.ts';
import { readIfPresent } from '../../../system/files.ts';
import { shellQuote } from '../../../system/programs.ts';
import { lastLines, run } from '../../../system/run.ts';
import { choosePlatform, qemuProgram } from '../../qemu/host.ts';
import { isoImage } from '../../qemu/iso.ts';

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
  const seed = { 'meta-data': 'instance-id: box\n', 'user-data': `#cloud-config\n${JSON.stringify(userData())}\n` };
  writeFileSync(join(workspace, 'seed.iso'), isoImage('cidata', seed));
  await run(
    'qemu-img',
    ['create', '-f', 'qcow2', '-F', 'qcow2', '-b', image.disk, 'top', `${boxSizeOf(image)}`],
    options,
  );
  const { stderr } = await run(qemuProgram('x86_64'), await qemuArgs(image), {
    ...options,
    timeout: DEADLINE,
    mayFail: true,
  });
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
async function qemuArgs({ architecture, runsOnBaselineCpu }: Image): Promise<string[]> {
  const { machineType, accelerator, cpu } = await choosePlatform({ architecture, isBaseline: runsOnBaselineCpu });
  return [
    ...['-machine', `${machineType},accel=${accelerator}`, '-cpu', cpu, '-m', '1024'],
    ...['-nodefaults', '-display', 'none', '-device', 'VGA', '-device', 'virtio-rng-pci', '-serial', 'file:serial.log'],
    ...['-uuid', randomUUID(), '-smbios', 'type=1,serial=ds=nocloud', '-nic', 'user,model=virtio-net-pci,restrict=on'],
    ...['-drive', 'file=top,format=qcow2,if=virtio,cache=unsafe'],
    ...['-drive', 'file=seed.iso,format=raw,readonly=on,if=virtio'],
  ];
}

/** A script for root that makes a guest's disk a box: the guest goes on as it is, and each copy starts afresh. */
export function firstBootInstaller(): string {
  const asset = (...path: string[]): string => readFileSync(packagePath('assets', ...path), 'utf8');
  // Vagrant before 2.4 knows only the RSA key, and would leave the other in place.
  const key = asset('vagrant-keys', 'authorized_keys').match(/^ssh-rsa .*\n/m)?.[0] ?? '';
  const files = {
    '/var/lib/ephman-box/authorized_keys': key,
    '/var/lib/ephman-box/first-boot.sh': asset('box', 'first-boot.sh'),
    '/etc/systemd/system/ephman-box.service': asset('box', 'ephman-box.service'),
  };
  return [
    'set -e',
    'mkdir -p /var/lib/ephman-box',
    ...Object.entries(files).map(([path, text]) => `printf %s ${shellQuote(text)} >${path}`),
    'cat /sys/class/dmi/id/product_uuid >/var/lib/ephman-box/origin 2>/dev/null || true',
    'systemctl enable --quiet --no-reload ephman-box.service',
    'sync',
  ].join('\n');
}
