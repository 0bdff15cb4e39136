import { existsSync } from 'node:fs';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { removeTree } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { writeStored } from '../../system/stored.ts';
import { type MachineFiles, ROOT_DISK, readRun, readSaved, type SavedFile } from './files.ts';
import { currentRun } from './inspect.ts';
import { withMonitor } from './monitor.ts';

/** Saves a machine inside its own disks: with its memory if its QEMU runs, which must then be paused. */
export async function saveState(files: MachineFiles, tag: string): Promise<void> {
  await deleteState(files, tag);
  const hardware = currentRun(files)?.hardware;
  const disks = disksOf(files);
  if (hardware) await monitorCommand(files, `savevm ${tag}`, 'Check that the disk has room for its memory.');
  else for (const disk of disks) await snapshotDisk('-c', tag, files.disk(disk));
  writeStored<SavedFile>(files.saved(tag), { format: 1, disks, hardware });
}

/** Into a paused QEMU with the hardware that was saved. */
export function loadMemory(files: MachineFiles, tag: string): Promise<void> {
  return monitorCommand(files, `loadvm ${tag}`, `\`ephman halt --force ${files.name}\` gives up the saved memory.`);
}

/** For a machine whose QEMU does not run. */
export async function revertDisks(files: MachineFiles, tag: string, { disks }: SavedFile): Promise<void> {
  for (const disk of disks) await snapshotDisk('-a', tag, files.disk(disk));
}

/** Also removes what an interrupted save left. */
export async function deleteState(files: MachineFiles, tag: string): Promise<void> {
  const attached = currentRun(files)?.hardware.disks ?? [];
  const detached = [...new Set([...disksOf(files), ...(readSaved(files, tag)?.disks ?? [])])].filter(
    (disk) => !attached.includes(disk) && existsSync(files.disk(disk)),
  );
  removeTree(files.saved(tag));
  if (attached.length > 0) await monitorCommand(files, `delvm ${tag}`, 'Run the command again.');
  for (const disk of detached) await run('qemu-img', ['snapshot', '-d', tag, files.disk(disk)], { mayFail: true });
}

function disksOf(files: MachineFiles): readonly string[] {
  return readRun(files)?.hardware.disks ?? [ROOT_DISK];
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
