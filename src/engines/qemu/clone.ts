import { spawn } from 'node:child_process';
import { constants, cpSync, existsSync, linkSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import type { MachinePlan } from '../../plan/types.ts';
import { packagePath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { listDirectory, makePrivateDirectory, removeTree } from '../../system/files.ts';
import { allFinished } from '../../system/processes.ts';
import { run } from '../../system/run.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { CloneRequest, EngineLab } from '../engine.ts';
import {
  type ImageFile,
  layersOf,
  type MachineFiles,
  machineFiles,
  ROOT_DISK,
  readRun,
  readSaved,
  type SavedFile,
  SHARED_DEVICES,
  SHARED_MEMORY,
  SUSPEND_TAG,
  tagOf,
  UEFI_CODE,
} from './files.ts';
import { currentRun } from './inspect.ts';
import { pause, proceed } from './launch.ts';
import { disksOf } from './saved-state.ts';
import { shareMemory, shareSavedMemory } from './shared-memory.ts';

/** A machine at the instant that is wanted. Without a `tag`, that is the present. */
type Original = Omit<SavedFile, 'format'> & { readonly files: MachineFiles; readonly tag?: string };

/** The files that are never written once they are made, and that clones therefore share. */
const LAYER = new RegExp(`\\.qcow2\\.\\d+$|^${UEFI_CODE}$`);
const MEMORY = [SHARED_MEMORY, SHARED_DEVICES];

/** Captures the machines into the first clone, and links the others to its files. */
export async function clone(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  { clones: [first, ...others], from, snapshot }: CloneRequest,
  { signal }: Operation,
): Promise<void> {
  if (!first) return;
  const originals = machines.map(({ name }) => originalOf(machineFiles(lab, name), from));
  await whilePaused(
    originals.map(({ files }) => files).filter((files) => currentRun(files) && !existsSync(files.saved(SUSPEND_TAG))),
    () => allFinished(originals.map((original) => capture(original, first, snapshot, signal))),
  );
  for (const other of others) {
    for (const { name } of machines) duplicate(machineFiles(first, name), machineFiles(other, name));
  }
}

/** Puts empty disks on a cloned machine's layers, and records that instant as its present and as a snapshot. */
export async function finishClone(
  files: MachineFiles,
  { disks, hardware }: Omit<SavedFile, 'format'>,
  snapshot: string,
): Promise<void> {
  for (const disk of disks) {
    const top = `${layersOf(files, disk).at(-1)}`;
    removeTree(files.file(disk));
    await run('qemu-img', ['create', '-q', '-f', 'qcow2', '-F', 'qcow2', '-b', top, files.file(disk)]);
    await run('qemu-img', ['snapshot', '-c', tagOf(snapshot), files.file(disk)]);
  }
  const saved: SavedFile = { format: 1, disks, ...(hardware && { hardware, isShared: true }) };
  for (const tag of [tagOf(snapshot), ...(hardware ? [SUSPEND_TAG] : [])]) writeStored(files.saved(tag), saved);
}

function originalOf(files: MachineFiles, from: string | undefined): Original {
  const tag = from === undefined ? SUSPEND_TAG : tagOf(from);
  const saved = readSaved(files, tag);
  if (saved) return { ...saved, files, tag };
  if (from === undefined) return { files, disks: disksOf(files), hardware: currentRun(files)?.hardware };
  throw new EphmanError(`${files.name} has no snapshot "${from}"`, { hint: 'Delete the snapshot and save it anew.' });
}

// A second process sets the machines going again if this one is killed.
async function whilePaused(running: readonly MachineFiles[], work: () => Promise<unknown>): Promise<void> {
  const args = [
    packagePath('assets/resume-on-exit.js'),
    ...running.flatMap(({ monitor, paused }) => [monitor, paused]),
  ];
  const guard = spawn(process.execPath, args, { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  try {
    // One that an interrupted command left in mid-copy can be copied again only once it has run.
    await allFinished(running.filter(({ paused }) => existsSync(paused)).map(proceed));
    await allFinished(running.map(pause));
    await work();
  } finally {
    await allFinished(running.filter(currentRun).map(proceed)).finally(() => guard.kill());
  }
}

async function capture(original: Original, lab: EngineLab, snapshot: string, signal: AbortSignal): Promise<void> {
  const { files: source, disks, hardware, tag, isShared } = original;
  const files = machineFiles(lab, source.name);
  const image = readStored<ImageFile>(source.image, 1) as ImageFile;
  const macs = (hardware ?? readRun(source)?.hardware)?.nics.map(({ mac }) => mac) ?? image.macs ?? [];
  writeStored<ImageFile>(files.image, { ...image, macs });
  for (const name of listDirectory(source.dir)) {
    if (LAYER.test(name) || (isShared && MEMORY.includes(name))) linkSync(source.file(name), files.file(name));
    else if (name.startsWith('seed')) cpSync(source.file(name), files.file(name), { recursive: true });
  }
  if (isShared) return finishClone(files, original, snapshot);

  // A new layer has what the disk adds to those below, without its snapshots.
  const addLayer = (disk: string): Promise<unknown> => {
    const layers = layersOf(files, disk);
    const below = layers.at(-1) ?? (disk === ROOT_DISK ? image.disk : undefined);
    const options = [...(tag ? ['-l', `snapshot.name=${tag}`] : []), ...(below ? ['-F', 'qcow2', '-B', below] : [])];
    const paths = [source.file(disk), files.file(`${disk}.${layers.length}`)];
    return run('qemu-img', ['convert', '-U', '-f', 'qcow2', '-O', 'qcow2', ...options, ...paths], { signal });
  };
  const copyMemory = async (): Promise<void> => {
    if (!hardware) return;
    if (!tag) return shareMemory(source, files, hardware);
    await allFinished(disks.map((disk) => copyFile(source.file(disk), files.file(disk), constants.COPYFILE_FICLONE)));
    await shareSavedMemory(lab, files, hardware, tag);
  };
  await allFinished([...disks.map(addLayer), copyMemory()]);
  await finishClone(files, original, snapshot);
}

function duplicate(from: MachineFiles, to: MachineFiles): void {
  makePrivateDirectory(to.dir);
  for (const name of listDirectory(from.dir)) {
    if (LAYER.test(name) || MEMORY.includes(name)) linkSync(from.file(name), to.file(name));
    else cpSync(from.file(name), to.file(name), { recursive: true });
  }
}
