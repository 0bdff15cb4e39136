import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { runsCode } from '../dialects/find.ts';
import { type RecordedLab, recordedLabs } from '../lab/find.ts';
import { readRecord } from '../lab/state/record.ts';
import { labStatus, recordedLabStatus } from '../lab/status.ts';
import type { LabStatus } from '../lab/types.ts';
import { OWN_FOLDER } from '../project/layout.ts';
import type { ProjectLocation } from '../project/types.ts';
import { labsDirectory } from '../system/directories.ts';
import { listDirectory, unlessMissing } from '../system/files.ts';

type Listing = { readonly labs: readonly RecordedLab[]; readonly locations: ProjectLocation[]; readonly stamp: string };

let last: Listing = { labs: [], locations: [], stamp: '' };
let opened: { readonly changedAt?: number; readonly status: LabStatus } | undefined;

/** Reading every lab's record is too slow for each poll, so it is done only when a lab or its project comes or goes. */
export function listRecordedLabs(): ProjectLocation[] {
  if (last.stamp === stampOf(last.labs)) return last.locations;
  const labs = recordedLabs();
  // An environment that the configuration itself names is the project's own row, not a second one.
  const isImplied = (lab: RecordedLab): boolean =>
    lab.location.env !== undefined && !lab.isOrphan && readRecord(lab.id)?.isDefault === true;
  const locations = labs.map((lab) => (isImplied(lab) ? { ...lab.location, env: undefined } : lab.location));
  // A folder that has no record yet is about to get one.
  const isComplete = labs.length === listDirectory(labsDirectory()).length;
  last = { labs, locations, stamp: isComplete ? stampOf(labs) : '' };
  return locations;
}

export async function statusAt(location: ProjectLocation, isOpened: boolean): Promise<LabStatus> {
  const { name, dir, file = '' } = location;
  const stray = strayAt(location);
  if (stray) return recordedLabStatus(stray);
  if (!runsCode(location) || last.labs.some((lab) => lab.location.dir === dir)) return labStatus(location);
  // With no record, only running the Vagrantfile tells its machines. That is not for an overview, nor for each poll.
  if (!isOpened) return { project: name, path: dir, isOrphan: false, machines: [], snapshots: [] };
  const changedAt = unlessMissing(() => statSync(file))?.mtimeMs;
  if (!opened || opened.changedAt !== changedAt) opened = { changedAt, status: await labStatus(location) };
  return opened.status;
}

/** The lab, if it cannot be reached through a project directory. */
export function strayAt({ dir, env }: ProjectLocation): RecordedLab | undefined {
  return last.labs.find(
    ({ location, isOrphan, error }) => (isOrphan || error) && location.dir === dir && location.env === env,
  );
}

function stampOf(labs: readonly RecordedLab[]): string {
  const arePresent = labs.map(({ location }) => existsSync(join(location.dir, OWN_FOLDER)));
  return JSON.stringify([listDirectory(labsDirectory()), arePresent]);
}
