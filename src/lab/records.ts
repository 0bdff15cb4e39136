import { existsSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { mainDirectory } from '../project/settings.ts';
import type { LoadOptions, ProjectLocation } from '../project/types.ts';
import type { ProvisionContext } from '../provision/context.ts';
import { labsDirectory } from '../system/directories.ts';
import { listDirectory } from '../system/files.ts';
import { provisionContext } from './machine/context.ts';
import { recallFrom } from './state/desired.ts';
import { projectId } from './state/identity.ts';
import { openLab } from './state/open.ts';
import { type ProjectPointer, pointAt, readPointer, readRecord, recordsOf } from './state/record.ts';

export type RecordedLab = {
  readonly id: string;
  readonly location: ProjectLocation;
  /** Its project directory is gone. */
  readonly isOrphan: boolean;
  /** Its state cannot be read: it is damaged, or from a newer ephman. */
  readonly error?: unknown;
};

/** Whether any environment of the project has machines, on either engine. */
export function hasMachines(dir: string): boolean {
  if (recordsOf(dir).some(({ machines }) => Object.keys(machines).length > 0)) return true;
  const machines = join(dir, '.vagrant', 'machines');
  return listDirectory(machines).some((name) =>
    listDirectory(join(machines, name)).some((provider) => existsSync(join(machines, name, provider, 'id'))),
  );
}

export function recallFor({ dir }: ProjectLocation): NonNullable<LoadOptions['recall']> {
  return recallFrom(recordsOf(dir));
}

/** Every lab on this host. It asks no engine. */
export function recordedLabs(): RecordedLab[] {
  return listDirectory(labsDirectory()).flatMap((id): RecordedLab[] => {
    try {
      const [record, pointer] = [readRecord(id), readPointer(id)];
      if (!record || !pointer) return [];
      const found = findProject(id, pointer);
      const { name, dir, file } = found ?? pointer;
      return [{ id, location: { name, dir, file, env: record.plan.env }, isOrphan: !found }];
    } catch (error) {
      return [{ id, location: { name: id, dir: join(labsDirectory(), id) }, isOrphan: false, error }];
    }
  });
}

// A project that was renamed, and not yet used under its new name, must not be taken for a deleted one.
function findProject(id: string, pointer: ProjectPointer): Omit<ProjectPointer, 'format'> | undefined {
  const owns = (dir: string): boolean => id.startsWith(projectId(dir) ?? '/');
  if (owns(pointer.dir)) return pointer;
  const neighbours = [dirname(pointer.dir), mainDirectory()].flatMap((parent) =>
    listDirectory(parent).map((name) => join(parent, name)),
  );
  const dir = neighbours.find((each) => existsSync(join(each, '.ephman')) && owns(each));
  if (!dir) return undefined;
  const moved = { name: basename(dir), dir, file: pointer.file && join(dir, relative(pointer.dir, pointer.file)) };
  pointAt(id, moved);
  return moved;
}

/** What steps and Ansible would be given now, where the lab has been brought up. */
export async function recordedContext(location: ProjectLocation): Promise<ProvisionContext | undefined> {
  const { lab } = await openLab(location);
  return lab && provisionContext(lab);
}
