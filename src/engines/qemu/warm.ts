import { createHash, randomBytes } from 'node:crypto';
import { constants, existsSync, readFileSync, renameSync } from 'node:fs';
import { copyFile, cp } from 'node:fs/promises';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { awaitBoot } from '../../guest/await-ssh.ts';
import { ensureKeyPair } from '../../guest/keys.ts';
import { prepareCopy } from '../../guest/setup.ts';
import { disconnect } from '../../guest/ssh.ts';
import { hostBlock } from '../../guest/ssh-config.ts';
import { warmStartsAreOn } from '../../images/catalog/settings.ts';
import {
  markWarmCopyUsed,
  storeWarmCopy,
  WARM_COPIES_LIMIT,
  warmCopyDirectory,
  warmCopyLock,
} from '../../images/store/warm-copies.ts';
import { isOffline } from '../../system/directories.ts';
import { errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { diskUsage, listDirectory, readIfPresent, removeTree, writeAtomic } from '../../system/files.ts';
import { tryLock, withLock } from '../../system/lock.ts';
import { writeStored } from '../../system/stored.ts';
import { countOf, formatBytes, MB } from '../../system/units.ts';
import { needsIpv6, uuidOf } from './arguments.ts';
import { createDisks, type NewMachine } from './disks.ts';
import { type Hardware, type MachineFiles, type RenewalFile, ROOT_DISK, type SavedFile, SUSPEND_TAG } from './files.ts';
import { settingsOf } from './hardware.ts';
import { qemuProgram, qemuVersion } from './host.ts';
import { plugIntoHub, unplugFromHub } from './hub.ts';
import { accessTo, currentRun, requireRun } from './inspect.ts';
import { endMachine, launch, pause, proceed } from './launch.ts';
import { deleteState, loadMemory, saveState, writableDisks } from './saved-state.ts';
import { findStall } from './watch.ts';

/**
 * Starts a new machine from the booted copy of its image, or boots it as that copy and leaves one behind. Either way it
 * still has the copy's identity, which its first set-up renews. False, with no disks made, for one that must boot cold.
 */
export async function startWarm(subject: NewMachine, operation: Operation): Promise<boolean> {
  const { emit, signal } = operation;
  const bootCold = (reason: string): false => {
    emit({ type: 'notice', message: `boots cold: ${reason}` });
    return false;
  };
  if (!warmStartsAreOn() || settingsOf(subject.machine).warm_start === false) return false;
  const obstacle = obstacleIn(subject.hardware);
  if (obstacle) return bootCold(obstacle);

  const key = await keyOf(subject);
  const copy = warmCopyDirectory(key);
  if (!existsSync(copy)) {
    const attempt = await tryLock(warmCopyLock(key), 'up');
    if ('release' in attempt && !existsSync(copy)) return bootAsCopy(subject, key, operation).finally(attempt.release);
    if ('release' in attempt) attempt.release();
    emit({ type: 'phase', phase: 'waiting for the first boot of its image' });
    await withLock(warmCopyLock(key), { command: 'up', signal }, async () => {});
    if (!existsSync(copy)) return bootCold('the first boot of its image left no copy');
  }
  const unfit = readIfPresent(join(copy, 'unfit'));
  if (unfit) return bootCold(unfit);
  try {
    emit({ type: 'phase', phase: 'starting from a booted copy' });
    await startFromCopy(subject, key, operation);
    return true;
  } catch (error) {
    signal.throwIfAborted();
    await endMachine(subject.files);
    for (const name of [ROOT_DISK, ...listDirectory(subject.files.dir)]) {
      if (subject.files.file(name) !== subject.files.image) removeTree(subject.files.file(name));
    }
    removeTree(copy);
    return bootCold(`the booted copy did not load, and is removed (${errorMessage(error)})`);
  }
}

function obstacleIn({ shares, nics, extraArgs, firmware }: Hardware): string | undefined {
  if (shares.length > 0) return 'QEMU cannot copy a machine that has a live folder';
  if (nics.some((nic) => !nic.subnet)) return 'it is on a public network';
  return extraArgs.length > 0 || firmware ? 'it has QEMU arguments or a firmware of its own' : undefined;
}

/** All that a booted guest has seen of its machine and its host. Cards count, and their addresses do not. */
async function keyOf({ machine, image, hardware }: NewMachine): Promise<string> {
  const facts = [
    { ...image, name: undefined },
    { ...hardware, nics: hardware.nics.length },
    [machine.diskSize, machine.disks.map(({ size }) => size)],
    [await qemuVersion(qemuProgram(hardware.architecture)), cpus()[0]?.model, isOffline(), needsIpv6()],
  ];
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex').slice(0, 16);
}

// The copy is a suspended machine, so one that is interrupted here resumes at the next `up`.
async function startFromCopy(subject: NewMachine, key: string, operation: Operation): Promise<void> {
  const { lab, files, machine, hardware } = subject;
  const copy = warmCopyDirectory(key);
  markWarmCopyUsed(key);
  const others = listDirectory(copy).filter((name) => name !== ROOT_DISK && name !== 'copy.json');
  await Promise.all([
    ...others.map((name) => cp(join(copy, name), files.file(name), { recursive: true })),
    copyFile(join(copy, ROOT_DISK), files.file(`${ROOT_DISK}.new`), constants.COPYFILE_FICLONE),
    planRenewal(subject),
  ]);
  const pinned = readFileSync(files.knownHosts, 'utf8');
  writeAtomic(files.knownHosts, pinned.replace(/^\S+/gm, files.name.toLowerCase()), 0o600);
  writeStored<SavedFile>(files.saved(SUSPEND_TAG), { format: 1, disks: writableDisks(hardware), hardware });
  renameSync(files.file(`${ROOT_DISK}.new`), files.file(ROOT_DISK));
  await launch(lab, files, { machine, hardware }, operation);
  await loadMemory(files, SUSPEND_TAG);
}

// It boots with keys of the copy's own and with its cables out, so that nothing of this lab gets into the copy.
async function bootAsCopy(subject: NewMachine, key: string, operation: Operation): Promise<true> {
  const { lab, files, machine, image, hardware } = subject;
  await Promise.all([ensureKeyPair(files.copyKey, 'ecdsa'), planRenewal(subject)]);
  await createDisks(subject, { instanceId: key, hostname: 'localhost', keyFile: files.copyKey }, operation);
  await launch(lab, files, { machine, hardware }, operation);
  await unplugFromHub(lab, hardware);
  await proceed(files);
  operation.emit({ type: 'phase', phase: 'waiting for ssh' });
  const unfit = await finishBoot(subject, operation);
  if (unfit) removeTree(files.renewal);
  const description = `${formatBytes(hardware.memory * MB)}, ${countOf(hardware.cpus, 'CPU')}, ${countOf(hardware.nics.length, 'network')}`;
  try {
    await storeWarmCopy(key, { format: 1, image: image.name, disk: image.disk, description }, async (dir) => {
      const reason = unfit ?? (await fillCopy(files, dir));
      if (reason) writeAtomic(join(dir, 'unfit'), reason);
    });
  } catch (error) {
    operation.emit({ type: 'notice', message: `no booted copy was kept: ${errorMessage(error)}` });
    await deleteState(files, SUSPEND_TAG);
  }
  await plugIntoHub(lab, { ...requireRun(files), name: files.name });
  return true;
}

/** Resolves to the reason, if the machine is too large to keep. */
async function fillCopy(files: MachineFiles, dir: string): Promise<string | undefined> {
  await pause(files);
  await saveState(files, SUSPEND_TAG);
  if (diskUsage(files.dir) > WARM_COPIES_LIMIT) return `a copy would take over ${formatBytes(WARM_COPIES_LIMIT)}`;
  for (const name of listDirectory(files.dir).filter((each) => /\.qcow2$|^(seed|copy_key|known_hosts$)/.test(each))) {
    await cp(files.file(name), join(dir, name), { recursive: true, mode: constants.COPYFILE_FICLONE });
  }
  return undefined;
}

async function planRenewal({ lab, files }: NewMachine): Promise<void> {
  await ensureKeyPair(files.renewedHostKey, 'ed25519');
  writeStored<RenewalFile>(files.renewal, {
    format: 1,
    machineId: randomBytes(16).toString('hex'),
    uuid: uuidOf(lab, files.name),
  });
}

/** Waits until the guest has booted to the end. Resolves to the reason, if it cannot serve as a copy. */
async function finishBoot({ files, hardware }: NewMachine, operation: Operation): Promise<string | undefined> {
  const { name, knownHosts, copyKey: labKey, consoleLog } = files;
  const target = { name, sshConfig: files.file('ssh_config.copy'), controlPath: files.socket('copy.') };
  const access = { ...accessTo(files), isListening: false };
  const configure = (isLegacy: boolean): void =>
    writeAtomic(target.sshConfig, hostBlock({ ...target, access, labKey, knownHosts, isLegacy }));
  configure(false);
  try {
    await awaitBoot(target, access, {
      signal: operation.signal,
      consoleLog,
      watch: async () => (currentRun(files) ? findStall(files) : 'stopped'),
      onLegacy: () => configure(true),
    });
    return await prepareCopy(target, hardware.hasSeed, operation);
  } finally {
    await disconnect(target);
    removeTree(target.sshConfig);
  }
}
