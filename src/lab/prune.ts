import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { imageLeftovers } from '../images/store/remove.ts';
import { projectLeftovers } from '../project/leftovers.ts';
import { labsDirectory, plansDirectory } from '../system/directories.ts';
import type { Operation } from '../system/events.ts';
import { diskUsage, listDirectory, readIfPresent, removeTree } from '../system/files.ts';
import { lockHolder } from '../system/lock.ts';
import { type RecordedLab, recordedLabs } from './find.ts';
import { holdLab } from './operations/hold.ts';
import { destroyHeld } from './operations/life-cycle.ts';
import { Lab } from './state/lab.ts';
import { lockOf, RECORD_FILE, readRecord, stateDirOf } from './state/record.ts';

export type Prunable = {
  readonly description: string;
  readonly path: string;
  readonly bytes: number;
  readonly remove: (operation: Operation) => Promise<void>;
};

/** What no project can use any more. Looking removes nothing. */
export function findPrunable(mainDir: string): Prunable[] {
  const files = [...unrecordedLabs(), ...stalePlans(), ...projectLeftovers(mainDir), ...imageLeftovers()];
  return [
    ...recordedLabs().flatMap(orphanedLab),
    ...files.map((file) => ({ ...file, remove: async () => removeTree(file.path) })),
  ];
}

function orphanedLab({ id, location, isOrphan }: RecordedLab): Prunable[] {
  const record = isOrphan ? readRecord(id) : undefined;
  if (!record) return [];
  const remove = async (outer: Operation): Promise<void> => {
    const lab = await Lab.of(record, location);
    await holdLab(lab, 'destroy', outer, (operation) =>
      destroyHeld({ lab, selected: lab.plan.machines, operation }, { fetch: false }),
    );
  };
  const machines = Object.keys(record.machines).join(', ') || 'no machines';
  return [
    {
      description: `lab of the deleted project ${location.dir} (${machines})`,
      path: stateDirOf(id),
      bytes: diskUsage(stateDirOf(id)),
      remove,
    },
  ];
}

// The record is written before any machine is made, so a folder without one holds none.
function unrecordedLabs(): Omit<Prunable, 'remove'>[] {
  return listDirectory(labsDirectory())
    .filter(
      (id) =>
        !existsSync(join(stateDirOf(id), RECORD_FILE)) &&
        !existsSync(join(stateDirOf(id), 'machines')) &&
        !lockHolder(lockOf(id)),
    )
    .map((id) => leftover(stateDirOf(id), 'remains of an interrupted command'));
}

function stalePlans(): Omit<Prunable, 'remove'>[] {
  return listDirectory(plansDirectory())
    .map((name) => join(plansDirectory(), name))
    .filter((path) => !existsSync(projectOf(path)))
    .map((path) => leftover(path, 'cached plan of a deleted project'));
}

function projectOf(cachedPlan: string): string {
  try {
    return JSON.parse(readIfPresent(cachedPlan) ?? '').dir;
  } catch {
    return '';
  }
}

function leftover(path: string, description: string): Omit<Prunable, 'remove'> {
  return { path, description, bytes: diskUsage(path) };
}
