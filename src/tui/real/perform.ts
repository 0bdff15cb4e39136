import {
  deleteSnapshot,
  destroy,
  halt,
  injectFault,
  provision,
  reload,
  reset,
  restoreSnapshot,
  saveSnapshot,
  suspend,
  up,
} from '../../lab/operations.ts';
import { findPrunable } from '../../lab/prune.ts';
import type { RecordedLab } from '../../lab/records.ts';
import { stateDirOf } from '../../lab/state/record.ts';
import type { LabOptions } from '../../lab/types.ts';
import { mainDirectory } from '../../project/settings.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { Task } from '../services.ts';
import { strayAt } from './labs.ts';

const ON_MACHINES = { up, halt, reload, suspend, provision, destroy, reset };
const ON_SNAPSHOTS = { saveSnapshot, restoreSnapshot, deleteSnapshot };

export function perform(
  location: ProjectLocation,
  task: Task,
  options: LabOptions,
  operation: Operation,
): Promise<void> {
  const stray = strayAt(location);
  if (stray?.isOrphan) return destroyOrphan(stray, task, operation);
  if ('snapshot' in task) return ON_SNAPSHOTS[task.verb](location, task.snapshot, operation);
  const { verb, machines } = task;
  if (verb === 'cut' || verb === 'heal' || verb === 'crash') {
    return injectFault(location, verb, { machines }, operation);
  }
  return ON_MACHINES[verb](location, { ...options, machines }, operation);
}

async function destroyOrphan({ id, location }: RecordedLab, task: Task, operation: Operation): Promise<void> {
  if (task.verb !== 'destroy' || task.machines) {
    throw new EphmanError(`${location.dir} is gone`, { hint: 'Put it back, or destroy the whole lab.' });
  }
  await findPrunable(mainDirectory())
    .find(({ path }) => path === stateDirOf(id))
    ?.remove(operation);
}
