import { cloneLab } from '../lab/clone/clone.ts';
import type { RecordedLab } from '../lab/find.ts';
import {
  deleteSnapshot,
  destroy,
  type FaultKind,
  type FaultRequest,
  halt,
  injectFault,
  provision,
  reload,
  reset,
  restoreSnapshot,
  saveSnapshot,
  suspend,
  up,
} from '../lab/operations/index.ts';
import { findPrunable } from '../lab/prune.ts';
import { stateDirOf } from '../lab/state/record.ts';
import type { LabOptions, Selection } from '../lab/types.ts';
import { mainDirectory } from '../project/settings.ts';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { strayAt } from './labs.ts';

export type LifeCycleVerb = 'up' | 'halt' | 'reload' | 'suspend' | 'provision' | 'destroy';
type SnapshotVerb = 'saveSnapshot' | 'restoreSnapshot' | 'deleteSnapshot';

/** Something to do to a lab. No machines means all of them. */
export type Task =
  | { readonly verb: LifeCycleVerb | 'reset'; readonly machines?: Selection['machines'] }
  | ({ readonly verb: FaultKind } & FaultRequest)
  | { readonly verb: 'clone'; readonly name: string; readonly mainDir: string }
  | { readonly verb: SnapshotVerb; readonly snapshot: string };

const ON_MACHINES = { up, halt, reload, suspend, provision, destroy, reset };
const ON_SNAPSHOTS = { saveSnapshot, restoreSnapshot, deleteSnapshot };

export async function perform(
  location: ProjectLocation,
  task: Task,
  options: LabOptions,
  operation: Operation,
): Promise<void> {
  const stray = strayAt(location);
  if (stray?.isOrphan) return destroyOrphan(stray, task, operation);
  if ('snapshot' in task) return ON_SNAPSHOTS[task.verb](location, task.snapshot, operation);
  if (task.verb === 'clone') return void (await cloneLab(location, task.name, task, operation));
  if (isFault(task)) return injectFault(location, task.verb, task, operation);
  return ON_MACHINES[task.verb](location, { ...options, machines: task.machines }, operation);
}

function isFault(task: Task): task is Extract<Task, { verb: FaultKind }> {
  return !(task.verb in ON_MACHINES);
}

async function destroyOrphan({ id, location }: RecordedLab, task: Task, operation: Operation): Promise<void> {
  if (task.verb !== 'destroy' || task.machines) {
    throw new EphmanError(`${location.dir} is gone`, { hint: 'Put it back, or destroy the whole lab.' });
  }
  await findPrunable(mainDirectory())
    .find(({ path }) => path === stateDirOf(id))
    ?.remove(operation);
}
