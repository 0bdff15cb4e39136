import { cpSync, existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { labsDirectory } from '../../system/directories.ts';
import { listDirectory, readIfPresent, removeTree } from '../../system/files.ts';

/** The part of a lab that says where Vagrant's data is. A lab that was never brought up has no `stateDir`. */
export type DataOwner = { readonly projectDir: string; readonly env?: string; readonly stateDir?: string };

/** A machine that Vagrant has made: `id` is the provider's name for it, and `dataDir` holds its key. */
export type VagrantMachine = {
  readonly name: string;
  readonly provider: string;
  readonly id: string;
  readonly dataDir: string;
};

/** The machines that Vagrant has made for this project and environment. Reads only files. */
export function vagrantMachines(owner: DataOwner): VagrantMachine[] {
  const inProject = machinesIn(dataDirectory(owner)).filter((machine) => !isCopied(machine, owner));
  const mirrored = owner.stateDir ? machinesIn(mirrorOf(owner.stateDir)) : [];
  return [...inProject, ...mirrored.filter(({ name }) => !inProject.some((machine) => machine.name === name))];
}

/** What Vagrant calls its dotfile path. */
export function dataDirectory({ projectDir, env, stateDir }: DataOwner): string {
  if (stateDir && !existsSync(projectDir)) return mirrorOf(stateDir);
  const shared = join(projectDir, '.vagrant');
  if (env === undefined) return shared;
  // radp keeps all its environments in one directory, and tells them apart by the machines' names.
  const own = join(shared, 'environments', env);
  return !existsSync(own) && machinesIn(shared).some(({ name }) => name.startsWith(`${env}-`)) ? shared : own;
}

/** Before Vagrant runs: drops the ids that came with a copied project, and puts back those that were deleted. */
export function mendData(owner: DataOwner): void {
  const directory = dataDirectory(owner);
  for (const machine of machinesIn(directory)) if (isCopied(machine, owner)) removeTree(machine.dataDir);
  for (const machine of vagrantMachines(owner)) copyInto(directory, machine);
}

/** After Vagrant ran: copies its data into the lab's state, so that machines can be found when the project is gone. */
export function mirrorData(owner: DataOwner & { readonly stateDir: string }): void {
  const [directory, mirror] = [dataDirectory(owner), mirrorOf(owner.stateDir)];
  if (directory === mirror) return;
  const machines = machinesIn(directory).filter((machine) => !isCopied(machine, owner));
  for (const machine of machines) copyInto(mirror, machine);
  for (const { name, dataDir } of machinesIn(mirror)) {
    if (!machines.some((machine) => machine.name === name)) removeTree(dataDir);
  }
}

export function vagrantHome(): string {
  return process.env.VAGRANT_HOME || join(homedir(), '.vagrant.d');
}

function mirrorOf(stateDir: string): string {
  return join(stateDir, 'vagrant');
}

function machinesIn(directory: string): VagrantMachine[] {
  return listDirectory(join(directory, 'machines')).flatMap((name) =>
    listDirectory(join(directory, 'machines', name)).flatMap((provider) => {
      const dataDir = join(directory, 'machines', name, provider);
      const id = readId(dataDir);
      return id ? [{ name, provider, id, dataDir }] : [];
    }),
  );
}

/** Vagrant notes where it last ran. If that was elsewhere, and the machine still has an owner, this is a copy. */
function isCopied({ name, provider, id, dataDir }: VagrantMachine, owner: DataOwner): boolean {
  const origin = readIfPresent(join(dataDir, 'vagrant_cwd'))?.trimEnd();
  if (!origin || origin === owner.projectDir) return false;
  const holds = (directory: string): boolean => readId(join(directory, 'machines', name, provider)) === id;
  if (owner.stateDir && holds(mirrorOf(owner.stateDir))) return false;
  if (existsSync(origin) && existsSync(owner.projectDir) && realpathSync(origin) === realpathSync(owner.projectDir)) {
    return false;
  }
  const labs = owner.stateDir ? listDirectory(labsDirectory()).map((lab) => join(labsDirectory(), lab)) : [];
  return [dataDirectory({ projectDir: origin, env: owner.env }), ...labs.map(mirrorOf)].some(holds);
}

function readId(dataDir: string): string | undefined {
  return readIfPresent(join(dataDir, 'id'))?.trim();
}

function copyInto(directory: string, { name, provider, dataDir }: VagrantMachine): void {
  const target = join(directory, 'machines', name, provider);
  if (target !== dataDir) cpSync(dataDir, target, { recursive: true });
}
