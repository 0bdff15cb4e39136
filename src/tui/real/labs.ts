import { type RecordedLab, recordedLabs } from '../../lab/records.ts';
import { readRecord } from '../../lab/state/record.ts';
import { labStatus, recordedLabStatus } from '../../lab/status.ts';
import type { LabStatus } from '../../lab/types.ts';
import type { ProjectLocation } from '../../project/types.ts';

// Those that cannot be reached through a project directory, as of the last listing.
let strays: readonly RecordedLab[] = [];

export function listRecordedLabs(): ProjectLocation[] {
  const labs = recordedLabs();
  strays = labs.filter(({ isOrphan, error }) => isOrphan || error);
  // An environment that the configuration itself names is the project's own row, not a second one.
  const isImplied = (lab: RecordedLab): boolean =>
    lab.location.env !== undefined && !lab.isOrphan && readRecord(lab.id)?.isDefault === true;
  return labs.map((lab) => (isImplied(lab) ? { ...lab.location, env: undefined } : lab.location));
}

export function statusAt(location: ProjectLocation): Promise<LabStatus> {
  const stray = strayAt(location);
  return stray ? recordedLabStatus(stray) : labStatus(location);
}

export function strayAt({ dir, env }: ProjectLocation): RecordedLab | undefined {
  return strays.find(({ location }) => location.dir === dir && location.env === env);
}
