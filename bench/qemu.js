import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bestAccelerator } from '../src/engines/qemu/host.ts';
import { diskPath, readRecords } from '../src/images/store.ts';
import { wellKnownKeyFiles } from '../src/images/vagrant-keys.ts';
import { createLab } from '../test/support/lab.js';
import { besideNode, ephman, idleScreen, medians, time } from './measure.js';

export const THREE_MACHINES = `
machines:
  m: {instances: 3, box: local/debian-box, memory: 512, ip: "192.168.56.{{ 11 + node_index }}"}
`;

/** ephman on its own engine, beside bare QEMU and bare ssh. */
export async function measureQemu() {
  const lab = createLab({ 'vagrant.yaml': THREE_MACHINES });
  try {
    const boots = await medians(3, {
      bareBoot: () => bootBare(lab),
      up() {
        time(lab, ephman('destroy', '-f'));
        return time(lab, ephman('up', 'm1'));
      },
    });
    lab.write({ ssh_config: (await lab.ok(['ssh-config'])).stdout });
    const ssh = await besideNode(21, lab, (box) => ({
      ssh: () => time(box, ['ssh', '-F', 'ssh_config', 'm1', 'true']),
      ephman: () => time(box, ephman('ssh', 'm1', '--', 'true')),
    }));
    // reset itself ends with a command over ssh.
    const { reset } = await medians(5, { reset: () => time(lab, ephman('reset', '-f')) });
    await lab.ok(['up']);
    const idle = await idleScreen(lab);
    const status = await besideNode(21, lab, (box) => ({ ephman: () => time(box, ephman('status')) }));
    return { ...boots, ssh, reset, status, idle };
  } finally {
    await lab.dispose();
  }
}

/** The disk of the box that every contender boots. */
export function boxDisk({ env }) {
  process.env.EPHMAN_HOME = env.EPHMAN_HOME;
  return diskPath(readRecords().find(({ name }) => name === 'local/debian-box'));
}

// Waits on the serial console, so that no probe takes time from the guest, then logs in once.
async function bootBare(lab) {
  await lab.ok(['destroy', '-f']);
  const [disk, serial] = [join(lab.root, 'bare.qcow2'), join(lab.root, `serial-${Date.now()}`)];
  const began = performance.now();
  execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', '-F', 'qcow2', '-b', boxDisk(lab), disk]);
  const accelerator = bestAccelerator();
  const qemu = spawn('qemu-system-x86_64', [
    ...['-machine', 'q35', '-accel', accelerator, '-cpu', accelerator === 'tcg' ? 'qemu64' : 'host', '-m', '512'],
    ...['-nodefaults', '-display', 'none', '-serial', `file:${serial}`, '-drive', `file=${disk},if=virtio`],
    ...['-device', 'virtio-rng-pci', '-device', 'virtio-net-pci,netdev=user,romfile='],
    ...['-netdev', 'user,id=user,restrict=on,hostfwd=tcp:127.0.0.1:42022-:22'],
  ]);
  const options = ['BatchMode=yes', 'IdentitiesOnly=yes', 'StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null'];
  const [key] = wellKnownKeyFiles();
  const login = [
    '-F',
    'none',
    '-i',
    key,
    '-p',
    '42022',
    ...options.flatMap((each) => ['-o', each]),
    'vagrant@127.0.0.1',
    'true',
  ];
  const hasSshd = () => existsSync(serial) && /Started .*ssh\.service/.test(readFileSync(serial, 'utf8'));
  try {
    while (!hasSshd() || spawnSync('ssh', login).status !== 0) {
      if (qemu.exitCode !== null || performance.now() - began > 600_000) throw new Error('The bare guest did not boot');
      await sleep(100);
    }
    return performance.now() - began;
  } finally {
    if (qemu.kill()) await once(qemu, 'exit');
  }
}
