import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { MachineFaults } from '../../engines/engine.ts';
import type { EngineName, MachinePlan, Plan } from '../../plan/types.ts';
import { labsDirectory, runtimeDirectory } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { listDirectory, makePrivateDirectory, removeTree } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { SnapshotInfo } from '../types.ts';

/** The snapshot that `reset` returns to. */
export const FRESH = 'fresh';

export const RECORD_FILE = 'lab.json';
const POINTER_FILE = 'project.json';

/** lab.json: what was asked for and how far it got. Whether a machine runs is never in it; the engine is asked. */
export type LabRecord = {
  readonly format: 1;
  readonly id: string;
  readonly engine: EngineName;
  readonly provider?: string;
  /** It was last brought up with no `-e`, so it is the one meant when the configuration cannot be read. */
  readonly isDefault: boolean;
  /** As last brought up, with the machines that have since left the configuration. */
  readonly plan: Plan;
  readonly remembered: Plan['params'];
  /** An entry is written before its machine is created. */
  readonly machines: Readonly<Record<string, MachineRecord>>;
  readonly snapshots: readonly SnapshotRecord[];
  /** A save or a deletion that has begun, by its tag. If it is found at the next command, its remains are removed. */
  readonly unfinishedSnapshot?: Pick<SnapshotInfo, 'name' | 'machines'>;
};

export type MachineRecord = Omit<MachineFaults, 'isCut'> & {
  /** The names of the steps that have succeeded. */
  readonly finished: readonly string[];
  /** The box that it was made from, which no later edit changes. */
  readonly box?: string;
  /** Its steps and the playbook, if there is one, have run. */
  readonly hasRunPlaybook?: boolean;
  /** Its first `up` has ended well. */
  readonly isComplete?: boolean;
  /** The settings that only a boot applies, as they were at the last one. */
  readonly booted?: Readonly<Record<string, string>>;
  /** Absent until its guest has been set up once. */
  readonly hasRsync?: boolean;
  /** The guest paths of live folders that the guest could not mount, and that are copied instead. */
  readonly unmounted?: readonly string[];
  /** It has run since its folders were last brought back. */
  readonly mayHaveFiles?: boolean;
  readonly fault?: 'cut' | 'crashed';
  /** It came as a clone, and may still let in the key that its directory holds as former_key. */
  readonly hasFormerKey?: boolean;
};

export type SnapshotRecord = SnapshotInfo & {
  readonly records: Readonly<Record<string, MachineRecord>>;
  /** The engine's name for it, where that is not `name`: a new `fresh` is saved before the old one goes. */
  readonly tag?: string;
  /** Saved by `snapshot save`. */
  readonly isManual?: boolean;
};

/** project.json: where the project was last seen. Apart from the record, since commands that take no lock update it. */
export type ProjectPointer = {
  readonly format: 1;
  readonly name: string;
  readonly dir: string;
  readonly file?: string;
};

export function labId(project: string, env: string | undefined): string {
  return env === undefined ? project : `${project}-${shortHash(env, 6)}`;
}

export function stateDirOf(id: string): string {
  return join(labsDirectory(), id);
}

export function runtimeDirOf(id: string): string {
  return join(runtimeDirectory(), id);
}

export function lockOf(id: string): string {
  return join(runtimeDirOf(id), 'lock');
}

/** The runtime directory has a name that anyone could have taken first. */
export function prepareRuntimeDir(id: string): void {
  const stats = lstatSync(makePrivateDirectory(runtimeDirectory()));
  if (!stats.isDirectory() || stats.uid !== process.getuid?.() || stats.mode & 0o077) {
    throw new EphmanError(`${runtimeDirectory()} is not a private directory of yours`, {
      hint: 'Remove it, or have it removed; ephman keeps its sockets there.',
    });
  }
  makePrivateDirectory(runtimeDirOf(id));
}

export function readRecord(id: string): LabRecord | undefined {
  return readStored<LabRecord>(join(stateDirOf(id), RECORD_FILE), 1);
}

export function writeRecord(record: LabRecord): void {
  writeStored(join(makePrivateDirectory(stateDirOf(record.id)), RECORD_FILE), record, 0o600);
}

/** The record outlasts what it stands for, so that the next `destroy` finds and finishes a removal that was killed. */
export function removeState(id: string): void {
  const dir = stateDirOf(id);
  const last = [RECORD_FILE, POINTER_FILE];
  const others = listDirectory(dir).filter((name) => !last.includes(name));
  for (const name of [...others, ...last]) removeTree(join(dir, name));
  removeTree(dir);
}

export function readPointer(id: string): ProjectPointer | undefined {
  return readStored<ProjectPointer>(join(stateDirOf(id), POINTER_FILE), 1);
}

export function pointAt(id: string, { name, dir, file }: Omit<ProjectPointer, 'format'>): void {
  const pointer = readPointer(id);
  if (pointer?.dir === dir && pointer.name === name) return;
  const path = join(makePrivateDirectory(stateDirOf(id)), POINTER_FILE);
  writeStored<ProjectPointer>(path, { format: 1, name, dir, file }, 0o600);
}

/** The settings that a running machine cannot take on, by configuration key. */
export function bootSettings(machine: MachinePlan): Record<string, string> {
  const settings = {
    memory: machine.memory,
    cpus: machine.cpus,
    disk_size: machine.diskSize,
    disks: machine.disks,
    disk_cache: machine.diskCache,
    nested: machine.nested,
    private_networks: machine.networks,
    public_networks: machine.publicNetworks,
    fw_ports: machine.ports,
    sync_folders: machine.folders.filter(({ type }) => type !== 'rsync'),
    provider: machine.provider,
  };
  const meaningOnly = (key: string, value: unknown): unknown =>
    key === 'source' || key === 'isAssigned' ? undefined : value;
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [key, JSON.stringify(value ?? null, meaningOnly)]),
  );
}

/** A machine's image as it is recorded and shown. */
export function boxOf({ box, boxUrl }: Pick<MachinePlan, 'box' | 'boxUrl'>): string | undefined {
  return (box ?? boxUrl)?.replace(/\/\/[^/]*@/, '//');
}

export function keysAwaitingReload(wanted: MachinePlan, record: MachineRecord | undefined): string[] {
  const booted = record?.booted;
  if (!booted) return [];
  return Object.entries(bootSettings(wanted)).flatMap(([key, value]) =>
    key in booted && booted[key] !== value ? [key] : [],
  );
}
