import { existsSync } from 'node:fs';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { listDirectory, removeTree } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { writeStored } from '../../system/stored.ts';
import {
  type Hardware,
  type MachineFiles,
  readRun,
  readSaved,
  type SavedFile,
  SHARED_DEVICES,
  SHARED_MEMORY,
  UEFI_VARIABLES,
  WRITABLE_DISK,
} from './files.ts';
import { currentRun } from './inspect.ts';
import { withMonitor } from './monitor.ts';

/** Saves a machine inside its own disks: with its memory if its QEMU runs, which must then be paused. */
export async function saveState(files: MachineFiles, tag: string): Promise<void> {
  await deleteState(files, tag);
  const hardware = currentRun(files)?.hardware;
  const disks = disksOf(files);
  if (hardware) await monitorCommand(files, `savevm ${tag}`, 'Check that the disk has room for its memory.');
  else for (const disk of disks) await snapshotDisk('-c', tag, files.file(disk));
  writeStored<SavedFile>(files.saved(tag), { format: 1, disks, hardware });
}

/** Into a paused QEMU with the hardware that was saved. */
export function loadMemory(files: MachineFiles, tag: string): Promise<void> {
  return monitorCommand(files, `loadvm ${tag}`, `\`ephman halt --force ${files.name}\` gives up the saved memory.`);
}

/** For a machine whose QEMU does not run. */
export async function revertDisks(files: MachineFiles, tag: string, { disks }: SavedFile): Promise<void> {
  for (const disk of disks) await snapshotDisk('-a', tag, files.file(disk));
}

/** Also removes what an interrupted save left. */
export async function deleteState(files: MachineFiles, tag: string): Promise<void> {
  const attached = currentRun(files) ? disksOf(files) : [];
  const detached = [...new Set([...disksOf(files), ...(readSaved(files, tag)?.disks ?? [])])].filter(
    (disk) => !attached.includes(disk) && existsSync(files.file(disk)),
  );
  removeTree(files.saved(tag));
  if (attached.length > 0) await monitorCommand(files, `delvm ${tag}`, 'Run the command again.');
  for (const disk of detached) await run('qemu-img', ['snapshot', '-d', tag, files.file(disk)], { mayFail: true });
  const tags = listDirectory(files.file('saved')).map((name) => name.replace(/\.json$/, ''));
  if (tags.some((other) => readSaved(files, other)?.isShared)) return;
  for (const name of [SHARED_MEMORY, SHARED_DEVICES]) removeTree(files.file(name));
}

export function disksOf(files: MachineFiles): readonly string[] {
  const run = readRun(files);
  return run ? writableDisks(run.hardware) : listDirectory(files.dir).filter((name) => WRITABLE_DISK.test(name));
}

export function writableDisks({ disks, hasUefi }: Hardware): readonly string[] {
  return hasUefi ? [...disks, UEFI_VARIABLES] : disks;
}

async function snapshotDisk(action: string, tag: string, disk: string): Promise<void> {
  await run('qemu-img', ['snapshot', action, tag, disk]);
}

async function monitorCommand(files: MachineFiles, commandLine: string, hint: string): Promise<void> {
  try {
    await withMonitor(files.monitor, ({ human }) => human(commandLine));
  } catch (cause) {
    throw new EphmanError(`${files.name}: ${errorMessage(cause)}`, { hint, cause });
  }
}
