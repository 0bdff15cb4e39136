import { cpSync, existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { labsDirectory, packagePath } from '../../system/directories.ts';
import { listDirectory, readIfPresent, removeTree, writeAtomic } from '../../system/files.ts';
import { readStored } from '../../system/stored.ts';

/** The part of a lab that says where Vagrant's data is. A lab that was never brought up has no `stateDir`. */
type DataOwner = { readonly projectDir: string; readonly env?: string; readonly stateDir?: string };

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

/** A machine is a copy's if another directory has it: one that a lab records, or the one where Vagrant last ran. */
function isCopied({ name, provider, id, dataDir }: VagrantMachine, owner: DataOwner): boolean {
  const holds = (directory: string): boolean => readId(join(directory, 'machines', name, provider)) === id;
  if (owner.stateDir && holds(mirrorOf(owner.stateDir))) return false;
  const isThisProject = (directory: string): boolean => realPath(directory) === realPath(owner.projectDir);
  const holders = listDirectory(labsDirectory())
    .map((lab) => join(labsDirectory(), lab))
    .filter((lab) => holds(mirrorOf(lab)));
  if (holders.flatMap(projectOf).some((directory) => existsSync(directory) && !isThisProject(directory))) return true;
  const origin = readIfPresent(join(dataDir, 'vagrant_cwd'))?.trimEnd();
  if (!origin || isThisProject(origin)) return false;
  return holds(dataDirectory({ projectDir: origin, env: owner.env })) || Boolean(owner.stateDir && holders.length > 0);
}

function projectOf(stateDir: string): string[] {
  const pointer = readStored<{ readonly format: 1; readonly dir: string }>(join(stateDir, 'project.json'), 1);
  return pointer ? [pointer.dir] : [];
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function readId(dataDir: string): string | undefined {
  return readIfPresent(join(dataDir, 'id'))?.trim();
}

function copyInto(directory: string, { name, provider, dataDir }: VagrantMachine): void {
  const target = join(directory, 'machines', name, provider);
  if (target !== dataDir) cpSync(dataDir, target, { recursive: true });
}

/** Notes how this ephman was started, so that the project's Vagrantfile finds it when it is not in PATH. */
export function noteLauncher(projectDir: string): void {
  const [file, text] = [join(projectDir, '.ephman/launcher'), `${launcher().join('\n')}\n`];
  if (readIfPresent(file) !== text) writeAtomic(file, text);
}

export function launcher(): [node: string, script: string] {
  return [process.execPath, packagePath('bin/ephman.js')];
}
