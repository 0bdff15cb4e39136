import { join } from 'node:path';
import type { Image } from '../../images/types.ts';
import type { ForwardedPort } from '../../plan/types.ts';
import { shortHash } from '../../system/hash.ts';
import { readStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import type { Hardware } from './hardware.ts';

/** image.json: what the root disk is built on. The image store reads `disk` from it. */
export type ImageFile = Image & { readonly format: 1 };

/** run.json: the last start. It is complete for the running process only if `pid` is that process. */
export type RunFile = {
  readonly format: 1;
  readonly pid: number;
  readonly hardware: Hardware;
  readonly sshPort: number;
  readonly identityFiles: readonly string[];
  readonly ports: readonly (ForwardedPort & { readonly wanted: number })[];
};

/** saved/<tag>.json: a snapshot in the machine's disks. With `hardware`, it has the memory too. */
export type SavedFile = { readonly format: 1; readonly disks: readonly string[]; readonly hardware?: Hardware };

/** Every file of one machine. */
export type MachineFiles = ReturnType<typeof machineFiles>;

export const ROOT_DISK = 'root.qcow2';
export const SUSPEND_TAG = 'suspended';

export function machineFiles(lab: EngineLab, name: string) {
  const dir = join(lab.stateDir, 'machines', name);
  const socket = (kind: string): string => join(lab.runtimeDir, `${shortHash(name)}.${kind}`);
  return {
    name,
    dir,
    socket,
    disk: (file: string): string => join(dir, file),
    saved: (tag: string): string => join(dir, 'saved', `${tag}.json`),
    image: join(dir, 'image.json'),
    run: join(dir, 'run.json'),
    pid: join(dir, 'qemu.pid'),
    /** Present while ephman holds the processors stopped, so that an interrupted command shows. */
    paused: join(dir, 'paused'),
    helpers: join(dir, 'helpers.json'),
    seed: join(dir, 'seed'),
    hostKey: join(dir, 'host_key'),
    knownHosts: join(dir, 'known_hosts'),
    consoleLog: join(dir, 'console.log'),
    monitor: socket('qmp'),
    serial: socket('tty'),
  } as const;
}

export function readRun(files: MachineFiles): RunFile | undefined {
  return readStored<RunFile>(files.run, 1);
}

export function readSaved(files: MachineFiles, tag: string): SavedFile | undefined {
  return readStored<SavedFile>(files.saved(tag), 1);
}
