import { basename, join } from 'node:path';
import { labsDirectory } from '../system/directories.ts';
import { listDirectory, readIfPresent } from '../system/files.ts';

/** The machines, in any lab, that are built on a disk. */
export function machinesOn(disk: string): string[] {
  return listDirectory(labsDirectory()).flatMap((lab) => {
    const machines = join(labsDirectory(), lab, 'machines');
    // A disk's name is its digest, so looking for it works in a record of any format, or a damaged one.
    const isOnDisk = (machine: string): boolean =>
      Boolean(readIfPresent(join(machines, machine, 'image.json'))?.includes(basename(disk)));
    return listDirectory(machines).filter(isOnDisk);
  });
}
