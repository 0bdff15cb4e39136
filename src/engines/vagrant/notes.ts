import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SshAccess } from '../../guest/types.ts';
import type { ForwardedPort } from '../../plan/types.ts';
import { makePrivateDirectory } from '../../system/files.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';

/** What ephman knows of a machine beyond Vagrant's own data. */
export type MachineNotes = {
  /** The hypervisor that it was made on. It stays there, whatever the configuration says later. */
  readonly uri?: string;
  readonly box?: ChosenBox;
  /** What its interfaces were plugged into when it was made, and, once it has run, their MAC addresses. */
  readonly wires?: readonly string[];
  readonly macs?: readonly string[];
  /** These three hold until it stops. */
  readonly address?: Omit<SshAccess, 'identityFiles'> & { readonly identityFiles?: readonly string[] };
  readonly ports?: readonly ForwardedPort[];
  readonly startedAt?: number;
};

export type ChosenBox = {
  readonly name: string;
  readonly url?: string;
  readonly version?: string;
  /** Vagrant's name for the system in it. Without one, Vagrant asks the guest some thirty questions. */
  readonly guest?: string;
  readonly runsOnBaselineCpu?: boolean;
};

type StoredNotes = MachineNotes & { readonly format: 1 };

export const NOT_RUNNING: MachineNotes = { address: undefined, ports: undefined, startedAt: undefined };

export function readNotes(lab: EngineLab, name: string): MachineNotes {
  return readStored<StoredNotes>(join(machineDirectory(lab, name), 'vagrant.json'), 1) ?? {};
}

/** Does nothing for a lab that ephman has not recorded: looking at a project leaves no state. */
export function updateNotes(lab: EngineLab, name: string, changes: MachineNotes): void {
  if (!existsSync(lab.stateDir)) return;
  const path = join(makePrivateDirectory(machineDirectory(lab, name)), 'vagrant.json');
  writeStored<StoredNotes>(path, { format: 1, ...readNotes(lab, name), ...changes }, 0o600);
}

export function machineDirectory(lab: EngineLab, name: string): string {
  return join(lab.stateDir, 'machines', name);
}
