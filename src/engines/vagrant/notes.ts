import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runsCode } from '../../dialects/find.ts';
import type { GuestWiring, SshAccess } from '../../guest/types.ts';
import type { ForwardedPort, MachinePlan } from '../../plan/types.ts';
import { makePrivateDirectory } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import { vagrantMachines } from './data.ts';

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

/** Whether the lab is a Ruby Vagrantfile whose machines Vagrant made. That file then goes on running them, unchanged. */
export function runsOwnVagrantfile(lab: EngineLab): boolean {
  const isRuby = ({ sources }: MachinePlan): boolean => Object.values(sources).some(runsCode);
  if (!existsSync(lab.projectDir) || !lab.plan.machines.some(isRuby)) return false;
  return vagrantMachines(lab).some(({ name }) => !readNotes(lab, name).box);
}

export function machineDirectory(lab: EngineLab, name: string): string {
  return join(lab.stateDir, 'machines', name);
}

/**
 * Whether ephman, not Vagrant, sets the guest's hostname, addresses and key. It does for the libvirt machines that it
 * makes: in one command where Vagrant takes dozens, by MAC, and at every start where Vagrant does so only at the first.
 */
export function isWiredByEphman({ uri, box }: MachineNotes): boolean {
  return uri !== undefined && box !== undefined;
}

export function wiring(lab: EngineLab, machine: MachinePlan): GuestWiring | undefined {
  const notes = readNotes(lab, machine.name);
  if (!isWiredByEphman(notes)) return undefined;
  const wires = wiresOf(machine);
  const interfaces = [...machine.networks, ...machine.publicNetworks].flatMap(({ ip, prefix, autoConfig }, index) => {
    const mac = notes.wires?.[index] === wires[index] ? notes.macs?.[index] : undefined;
    return mac && autoConfig ? [{ mac, address: ip && `${ip}/${prefix}` }] : [];
  });
  return { interfaces, shares: [], usesCloudInit: false };
}

/** What each of a machine's interfaces is plugged into, the management interface aside. */
export function wiresOf({ networks, publicNetworks }: MachinePlan): string[] {
  return [...networks.map(({ subnet }) => subnet), ...publicNetworks.map(({ bridges }) => bridges.join())];
}

/** A machine's own name may be too long for a socket's. */
export function socketPath(runtimeDir: string, machine: string, purpose: 'serial' | 'ports'): string {
  return join(runtimeDir, `${shortHash(machine)}.${purpose}`);
}
