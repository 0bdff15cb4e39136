import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { ensureKeyPair } from '../../guest/keys.ts';
import { disconnect } from '../../guest/ssh.ts';
import { installCopy, newProjectProblem } from '../../project/init.ts';
import { checkNewName } from '../../project/layout.ts';
import { draftPath, isAbandonedDraft, removeAbandonedDrafts } from '../../project/leftovers.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { UsageError } from '../../system/errors.ts';
import { silentOperation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { recordedLabs } from '../find.ts';
import { targetOf } from '../machine/ssh-target.ts';
import { Lab } from '../state/lab.ts';
import { claimProject, recordsOf, removeLab } from '../state/ownership.ts';
import { FRESH, type LabRecord, labId, pointAt, prepareRuntimeDir, readRecord, writeRecord } from '../state/record.ts';

/**
 * A new lab is made in a hidden directory, and then renamed, so that it appears whole or not at all. Whatever `work` has
 * not published at its end is destroyed, as is what a killed command left.
 */
export async function withDrafts<T>(mainDir: string, work: (newDirectory: () => string) => Promise<T>): Promise<T> {
  for (const { id, location } of recordedLabs()) {
    const record = isAbandonedDraft(location.dir) && readRecord(id);
    if (record) await discard(record, location.dir);
  }
  removeAbandonedDrafts(mainDir);
  const dirs: string[] = [];
  const newDirectory = (): string => {
    const dir = draftPath(mainDir);
    dirs.push(dir);
    mkdirSync(dir, { recursive: true });
    return dir;
  };
  try {
    return await work(newDirectory);
  } finally {
    for (const dir of dirs.filter(existsSync)) {
      for (const record of recordsOf(dir)) await discard(record, dir);
      removeTree(dir);
    }
  }
}

/** Gives a draft a lab of its own whose machines, and whose `fresh`, are to come from another. */
export async function recordDraft(
  location: ProjectLocation,
  origin: Pick<LabRecord, 'engine' | 'provider' | 'isDefault' | 'plan' | 'remembered' | 'machines'>,
): Promise<Lab> {
  const { engine, provider, isDefault, plan, remembered } = origin;
  const entries = Object.entries(origin.machines);
  const machines = Object.fromEntries(
    entries.map(([name, record]) => [name, { ...record, isFrozen: undefined, hasFormerKey: true }]),
  );
  const fresh = { name: FRESH, savedAt: Date.now(), machines: Object.keys(machines), records: machines };
  const id = labId(await claimProject(location.dir), plan.env);
  const record: LabRecord = {
    format: 1,
    id,
    engine,
    provider,
    isDefault,
    plan,
    remembered,
    machines,
    snapshots: [fresh],
  };
  pointAt(id, location);
  writeRecord(record);
  prepareRuntimeDir(id);
  const lab = await Lab.of(record, location);
  await ensureKeyPair(lab.keyFile, 'ecdsa');
  return lab;
}

export function checkFreeName(name: string, mainDir: string): void {
  checkNewName(name);
  if (!newProjectProblem(name, mainDir)) return;
  throw new UsageError(`${join(mainDir, name)} already exists`, { hint: 'Choose another name.' });
}

/** Gives a draft its name, which makes it a project of the main directory. */
export function publish(lab: Lab, draft: ProjectLocation): ProjectLocation {
  const dir = join(dirname(draft.dir), draft.name);
  installCopy(draft.dir);
  renameSync(draft.dir, dir);
  const location = relocate(draft, draft.name, dir);
  pointAt(lab.id, location);
  return location;
}

/** The same project in another directory. */
export function relocate({ dir: from, file, env }: ProjectLocation, name: string, dir: string): ProjectLocation {
  const isInside = file?.startsWith(`${from}/`);
  return { name, dir, ...(file && { file: isInside ? join(dir, relative(from, file)) : file }), ...(env && { env }) };
}

// No trigger runs, and no file is brought back: nobody has seen this lab.
async function discard(record: LabRecord, dir: string): Promise<void> {
  const lab = await Lab.of(record, { name: basename(dir), dir });
  for (const machine of lab.plan.machines.filter(({ name }) => lab.recordOf(name))) {
    await disconnect(targetOf(lab, machine));
    await lab.engine.lifeCycle.destroy(lab, machine, silentOperation());
  }
  removeLab(lab.id);
  removeTree(lab.runtimeDir);
}
