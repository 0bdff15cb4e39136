import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bestAccelerator, qemuProgram } from '../src/engines/qemu/host.ts';
import { withMonitor } from '../src/engines/qemu/monitor.ts';
import { diskPath, readRecords, wellKnownKeyFiles } from '../src/images/store/store.ts';
import { medians } from './measure.js';

const SSH_OPTIONS = ['BatchMode=yes', 'IdentitiesOnly=yes', 'StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null'];
const IGNORE_SHARED = { capabilities: [{ capability: 'x-ignore-shared', state: true }] };

/** The disk of the box that every contender boots. */
export function boxDisk({ env }) {
  process.env.EPHMAN_HOME = env.EPHMAN_HOME;
  return diskPath(readRecords().find(({ name }) => name === 'local/debian-box'));
}

/** The least that a boot can take: it waits on the serial console, so that no probe slows the guest, and logs in once. */
export function bootBare(lab) {
  return withQemu(lab, { name: 'bare', base: boxDisk(lab) }, (guest) => guest.logIn({ afterBoot: true }));
}

/** The least that a start from saved memory can take: the memory is a mapped file, and the guest is changed in nothing. */
export async function cloneBare(lab) {
  const memory = (share) => [
    ...['-object', `memory-backend-file,id=ram,size=512M,mem-path=memory,share=${share}`],
    ...['-machine', 'memory-backend=ram'],
  ];
  const migrate = (guest, command, uri) =>
    guest.talk(async ({ execute }) => {
      await execute('migrate-set-capabilities', IGNORE_SHARED);
      await execute(command, { uri });
      while ((await execute('query-migrate')).status !== 'completed') await sleep(5);
    });
  await withQemu(lab, { name: 'source', base: boxDisk(lab), args: memory('on') }, async (guest) => {
    await guest.logIn({ afterBoot: true });
    await migrate(guest, 'migrate', 'exec:cat >devices');
  });
  const copy = { name: 'clone', base: 'source.qcow2', args: [...memory('off'), '-incoming', 'defer'] };
  const clone = () =>
    withQemu(lab, copy, async (guest) => {
      await migrate(guest, 'migrate-incoming', 'exec:cat devices');
      await guest.logIn({});
    });
  return (await medians(5, { clone })).clone;
}

/** Resolves to the milliseconds from making the disk until `use` is done. */
async function withQemu({ root: cwd }, { name, base, args = [] }, use) {
  const [serial, monitor] = [join(cwd, 'serial'), join(cwd, 'monitor')];
  for (const path of [serial, monitor]) rmSync(path, { force: true });
  const began = performance.now();
  execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', '-F', 'qcow2', '-b', base, `${name}.qcow2`], { cwd });
  const accelerator = bestAccelerator();
  const hardware = [
    ...['-machine', 'q35', '-accel', accelerator, '-cpu', accelerator === 'tcg' ? 'qemu64' : 'host', '-m', '512'],
    ...['-nodefaults', '-display', 'none', '-serial', `file:${serial}`, '-qmp', `unix:${monitor},server=on,wait=off`],
    ...['-drive', `file=${name}.qcow2,if=virtio`, '-device', 'virtio-rng-pci'],
    ...['-device', 'virtio-net-pci,netdev=user,romfile='],
    ...['-netdev', 'user,id=user,restrict=on,hostfwd=tcp:127.0.0.1:42022-:22'],
  ];
  const qemu = spawn(qemuProgram(), [...hardware, ...args], { cwd });
  const until = async (isDone, pause) => {
    while (!isDone()) {
      if (qemu.exitCode !== null || performance.now() - began > 600_000)
        throw new Error('The bare guest did not start');
      await sleep(pause);
    }
  };
  const options = ['-F', 'none', '-i', wellKnownKeyFiles()[0], ...SSH_OPTIONS.flatMap((each) => ['-o', each])];
  const answers = () => spawnSync('ssh', [...options, '-p', '42022', 'vagrant@127.0.0.1', 'true']).status === 0;
  const hasSshd = () => existsSync(serial) && /Started .*ssh\.service/.test(readFileSync(serial, 'utf8'));
  try {
    await use({
      logIn: ({ afterBoot }) => until(() => (!afterBoot || hasSshd()) && answers(), 100),
      talk: (conversation) => until(() => existsSync(monitor), 5).then(() => withMonitor(monitor, conversation)),
    });
    return performance.now() - began;
  } finally {
    if (qemu.kill()) await once(qemu, 'exit');
  }
}
