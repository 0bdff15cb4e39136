import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { FolderLink } from '../../guest/folders/listing.ts';
import { pullFolder } from '../../guest/folders/pull.ts';
import { pushFolder } from '../../guest/folders/push.ts';
import type { MachinePlan, SyncedFolder } from '../../plan/types.ts';
import { resolveUserPath } from '../../system/directories.ts';
import type { Operation } from '../../system/events.ts';
import { shortHash } from '../../system/hash.ts';
import { countOf } from '../../system/units.ts';
import type { Lab } from '../state/lab.ts';
import { reachable, targetOf } from './ssh-target.ts';

/** The folders that ephman copies, as against those that are mounted. */
export function copiedFolders(lab: Lab, { name, folders }: MachinePlan): SyncedFolder[] {
  return folders.filter(({ type, guest }) => type === 'rsync' || lab.recordOf(name)?.unmounted?.includes(guest));
}

export async function sendFolders(lab: Lab, machine: MachinePlan, { signal }: Operation): Promise<void> {
  const links = linksOf(lab, machine);
  if (links.length === 0) return;
  const { access } = await reachable(lab, machine);
  const hasRsync = lab.recordOf(machine.name)?.hasRsync ?? false;
  for (const link of links) await pushFolder(link, { user: access.user, hasRsync, signal });
}

export async function fetchFolders(lab: Lab, machine: MachinePlan, { emit, signal }: Operation): Promise<void> {
  const links = linksOf(lab, machine);
  if (links.length === 0 || !existsSync(lab.projectDir)) return;
  await reachable(lab, machine);
  for (const link of links) {
    const fetched = await pullFolder(link, signal);
    const shown = (path: string): string => relative(lab.projectDir, join(link.hostDir, path));
    if (fetched.length > 0) {
      emit({ type: 'notice', message: `brought back ${countOf(fetched.length, 'file')} into ${link.folder.host}` });
    }
    for (const { path, savedAs } of fetched.filter((file) => file.path !== file.savedAs)) {
      emit({ type: 'notice', message: `${shown(path)} differs here, so the guest's is ${shown(savedAs)}` });
    }
  }
}

function linksOf(lab: Lab, machine: MachinePlan): FolderLink[] {
  return copiedFolders(lab, machine).map((folder) => ({
    target: targetOf(lab, machine),
    folder,
    hostDir: resolveUserPath(lab.projectDir, folder.host),
    ledger: join(lab.machineDir(machine.name), `folder-${shortHash(`${folder.host}\0${folder.guest}`)}.json`),
  }));
}
