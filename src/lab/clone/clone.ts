import { constants, copyFileSync, cpSync, lstatSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { MachinePlan } from '../../plan/types.ts';
import { OWN_FOLDER } from '../../project/layout.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { imagesDirectory, labsDirectory } from '../../system/directories.ts';
import { EphmanError, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { listDirectory, makePrivateDirectory } from '../../system/files.ts';
import { allFinished } from '../../system/processes.ts';
import { requireLab } from '../find.ts';
import { startMachine } from '../machine/boot.ts';
import { holdLab } from '../operations/hold.ts';
import { findSnapshot } from '../operations/snapshots.ts';
import { forEachMachine } from '../select.ts';
import { Lab } from '../state/lab.ts';
import { FRESH } from '../state/record.ts';
import { checkFreeName, publish, recordDraft, relocate, withDrafts } from './drafts.ts';
import { isExportOrDraft } from './exported-lab.ts';

export type CloneOptions = {
  readonly mainDir: string;
  /** With more than one, they are `NAME-1`, `NAME-2` and so on. */
  readonly count?: number;
  /** A snapshot to take in place of the present. */
  readonly from?: string;
};

const MOST_CLONES = 100;
const KNOWN_OF_GUEST = /^(known_hosts|legacy-ssh|folder-\w+\.json)$/;

/** Makes new projects that are this lab at one instant, and starts them. */
export async function cloneLab(
  location: ProjectLocation,
  name: string,
  { mainDir, count = 1, from }: CloneOptions,
  outer: Operation,
): Promise<ProjectLocation[]> {
  if (!Number.isInteger(count) || count < 1 || count > MOST_CLONES) {
    throw new UsageError(`the count of clones must be a whole number from 1 to ${MOST_CLONES}`);
  }
  const names = count === 1 ? [name] : Array.from({ length: count }, (_, index) => `${name}-${index + 1}`);
  for (const each of names) checkFreeName(each, mainDir);
  const { lab } = await requireLab(location);
  if (!lab.engine.cloning) throw lab.cannot('clone a lab');
  const reportOf = await lab.inspect();
  const made = await holdLab(lab, 'clone', outer, (operation) =>
    withDrafts(mainDir, async (newDirectory) => {
      operation.emit({ type: 'phase', phase: 'copying the lab' });
      const drafts = names.map((each) => relocate(location, each, newDirectory()));
      for (const { dir } of drafts) copyProject(location.dir, dir, mainDir);
      const clones = await cloneInto(lab, drafts, from, operation);
      operation.signal.throwIfAborted();
      for (const each of names) checkFreeName(each, mainDir);
      return clones.map((clone, index) => ({ clone, place: publish(clone, drafts[index] as ProjectLocation) }));
    }),
  );
  warnOfOutsideFolders(lab, outer);
  await allFinished(
    made.map(async ({ clone, place }) => {
      const label = (machine?: string): string => [place.name, machine].filter(Boolean).join('/');
      const labelled: Operation = {
        ...outer,
        emit: (event) => outer.emit({ ...event, machine: label(event.machine) }),
      };
      const published = await Lab.of(clone.record, place);
      await holdLab(published, 'clone', labelled, (operation) =>
        startClone(published, (machine) => reportOf(machine).state === 'running', operation),
      );
    }),
  );
  return made.map(({ place }) => place);
}

/** Gives each draft a lab with this one's machines. None of them runs yet. */
export async function cloneInto(
  lab: Lab,
  drafts: readonly ProjectLocation[],
  from: string | undefined,
  operation: Operation,
): Promise<Lab[]> {
  const snapshot = from === undefined ? undefined : findSnapshot(lab, from);
  const records = snapshot?.records ?? lab.record.machines;
  const reportOf = await lab.inspect();
  const machines = lab.plan.machines.filter(
    (machine) => Object.hasOwn(records, machine.name) && reportOf(machine).state !== 'not_created',
  );
  if (machines.length === 0) throw new EphmanError('there is no machine to copy', { hint: 'Run `ephman up` first.' });
  for (const machine of machines) {
    const { name, publicNetworks } = machine;
    const { hasRsync, isComplete, hasFormerKey } = records[name] ?? {};
    const isLive = !snapshot && reportOf(machine).state === 'running';
    if ((hasRsync === undefined && !isComplete) || (isLive && hasFormerKey)) {
      throw new EphmanError(`${name} has not been set up to the end`, { hint: `Run \`ephman up ${name}\` first.` });
    }
    if (lab.faults[name]?.isFrozen && reportOf(machine).state === 'running') {
      throw new EphmanError(`${name} is frozen`, { hint: `Run \`ephman fault heal ${name}\` first.` });
    }
    if (publicNetworks.length > 0) {
      const hint = 'Take it off that network, and reload it.';
      throw new EphmanError(`${name} is on a public network, where a copy would take its address`, { hint });
    }
    const blocker = isLive && lab.engine.snapshots.blocker?.(lab, machine);
    if (blocker) throw new EphmanError(blocker, { hint: 'Halt that machine first, or give the folder `type: rsync`.' });
  }
  const taken = machines.map(({ name }) => [name, records[name]]);
  const clones = await allFinished(
    drafts.map((draft) => recordDraft(draft, { ...lab.record, machines: Object.fromEntries(taken) })),
  );
  for (const clone of clones) {
    for (const { name } of machines) handOver(lab, clone, name, records[name]?.hasFormerKey);
  }
  const request = { clones, from: snapshot && (snapshot.tag ?? snapshot.name), snapshot: FRESH };
  await lab.engine.cloning?.clone(lab, machines, request, operation);
  return clones;
}

/** Starts the machines that have memory, and those that `isWanted` picks. Each gets the lab's key as it answers. */
export async function startClone(
  lab: Lab,
  isWanted: (machine: MachinePlan) => boolean,
  operation: Operation,
): Promise<void> {
  const reportOf = await lab.inspect();
  const machines = lab.plan.machines.filter(({ name }) => lab.recordOf(name));
  await forEachMachine(machines, operation, async (machine, labelled) => {
    const { state } = reportOf(machine);
    const isToRun = state === 'suspended' || isWanted(machine);
    if (isToRun) await startMachine(lab, machine, state, labelled);
    labelled.emit({ type: 'done', message: isToRun ? 'running' : 'stopped' });
  });
}

function copyProject(from: string, to: string, mainDir: string): void {
  const own = ['.vagrant', `${OWN_FOLDER}/lab.json`, `${OWN_FOLDER}/backups`].map((name) => join(from, name));
  const leftOut = new Set([...own, mainDir, labsDirectory(), imagesDirectory()]);
  // Synced files are known by their times.
  const options = {
    recursive: true,
    preserveTimestamps: true,
    verbatimSymlinks: true,
    mode: constants.COPYFILE_FICLONE,
  };
  const filter = (path: string): boolean => {
    const stats = lstatSync(path);
    return !(leftOut.has(path) || isExportOrDraft(path) || stats.isSocket() || stats.isFIFO());
  };
  for (const name of listDirectory(from).filter((each) => filter(join(from, each)))) {
    cpSync(join(from, name), join(to, name), { ...options, filter });
  }
}

/** The key that lets into the guest, its pinned host key, and the versions of synced files that it has. */
function handOver(lab: Lab, clone: Lab, name: string, hasFormerKey: boolean | undefined): void {
  const dir = makePrivateDirectory(clone.machineDir(name));
  const key = hasFormerKey ? lab.formerKey(name) : lab.keyFile;
  for (const end of ['', '.pub']) copyFileSync(key + end, clone.formerKey(name) + end);
  for (const file of listDirectory(lab.machineDir(name)).filter((each) => KNOWN_OF_GUEST.test(each))) {
    copyFileSync(join(lab.machineDir(name), file), join(dir, file));
  }
}

function warnOfOutsideFolders({ plan, projectDir }: Lab, { emit }: Operation): void {
  const hosts = new Set(plan.machines.flatMap(({ folders }) => folders.map(({ host }) => host)));
  for (const host of hosts) {
    if (!/^[~/]/.test(host) && !relative(projectDir, join(projectDir, host)).startsWith('..')) continue;
    emit({ type: 'warning', message: `the synced folder ${host} is outside the project, so it was not copied` });
  }
}
