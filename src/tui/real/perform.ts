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
import type { LabOptions } from '../../lab/types.ts';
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
  if (strayAt(location)?.isOrphan) {
    throw new EphmanError(`${location.dir} is gone`, { hint: 'Put it back, or run `ephman prune`.' });
  }
  if ('snapshot' in task) return ON_SNAPSHOTS[task.verb](location, task.snapshot, operation);
  const { verb, machines } = task;
  if (verb === 'cut' || verb === 'heal' || verb === 'crash') {
    return injectFault(location, verb, { machines }, operation);
  }
  return ON_MACHINES[verb](location, { ...options, machines }, operation);
}
