import { basename, join } from 'node:path';
import { labsDirectory } from '../../system/directories.ts';
import { UsageError } from '../../system/errors.ts';
import { diskUsage, listDirectory, readIfPresent, removeTree } from '../../system/files.ts';
import { lockHolder } from '../../system/lock.ts';
import { suggestionHint } from '../../system/matching.ts';
import { cachedBoxes } from '../catalog/vagrant-cache.ts';
import { withoutLogin } from '../fetch/location.ts';
import { parseConstraint } from '../versions.ts';
import { diskPath, readRecords, removeRecord, storePath } from './store.ts';
import { abandonedWarmCopies, listWarmCopies } from './warm-copies.ts';

type Removal = {
  readonly freedBytes: number;
  /** The machines for which a disk stays. */
  readonly keptFor: readonly string[];
};

/** Forgets an image. Its disk goes too, unless another name or a machine still has it. */
export function removeImage(name: string, constraint?: string): Removal {
  const meets = parseConstraint(constraint);
  const records = readRecords().filter((record) => record.name === name && meets(record.version));
  if (records.length === 0) throw nothingToRemove(name, constraint);
  for (const record of records) removeRecord(record);
  const named = readRecords().map(diskPath);
  const disks = [...new Set(records.map(diskPath))].filter((disk) => !named.includes(disk));
  const unused = disks.filter((disk) => machinesOn(disk).length === 0);
  const copies = listWarmCopies().filter(({ disk }) => unused.includes(disk));
  const paths = [...copies.map(({ dir }) => dir), ...unused];
  const freedBytes = paths.reduce((total, path) => total + diskUsage(path), 0);
  for (const path of paths) removeTree(path);
  return { freedBytes, keptFor: disks.flatMap(machinesOn) };
}

function nothingToRemove(name: string, constraint: string | undefined): UsageError {
  const names = [...new Set(readRecords().map((record) => record.name))];
  if (names.includes(name)) {
    return new UsageError(`no version of ${name} is "${constraint}"`, {
      hint: '`ephman image list` shows its versions.',
    });
  }
  const isVagrants = cachedBoxes().some((box) => box.name === name);
  return new UsageError(`ephman has stored no image ${withoutLogin(name)}`, {
    hint: isVagrants ? `It is Vagrant's: run \`vagrant box remove ${name}\`.` : suggestionHint(name, names),
  });
}

export type Leftover = { readonly path: string; readonly bytes: number; readonly description: string };

/** What can go from the store without harm to an image, a machine or a command that is at work. */
export function imageLeftovers(): Leftover[] {
  const busy = listDirectory(storePath('locks')).filter((key) => lockHolder(storePath('locks', key)));
  const named = readRecords().map(diskPath);
  const found = (folder: Parameters<typeof storePath>[0], description: string): Leftover[] =>
    listDirectory(storePath(folder))
      .filter((name) => !busy.includes(name))
      .map((name) => storePath(folder, name))
      .map((path) => ({ path, bytes: diskUsage(path), description }));
  const unfinished = [...found('downloads', 'an unfinished download'), ...found('work', 'an unfinished image')];
  // A command at work may be reading the base system, or be about to name a new disk.
  if (busy.length > 0) return unfinished;
  const disks = found('disks', 'a disk that no image or machine uses').filter(
    ({ path }) => !named.includes(path) && machinesOn(path).length === 0,
  );
  return [
    ...disks,
    ...unfinished,
    ...listWarmCopies().map(({ dir, bytes, image }) => ({
      path: dir,
      bytes,
      description: `a booted copy of ${image}`,
    })),
    ...abandonedWarmCopies().map((path) => ({
      path,
      bytes: diskUsage(path),
      description: 'an unfinished booted copy',
    })),
    ...found('boxes', 'a box file that was fetched for Vagrant'),
    ...found('build-cache', 'the base system that speeds up `image build`'),
  ];
}

/** The machines, in any lab, that are built on a disk. */
function machinesOn(disk: string): string[] {
  return listDirectory(labsDirectory()).flatMap((lab) => {
    const machines = join(labsDirectory(), lab, 'machines');
    // A disk's name is its digest, so looking for it works in a record of any format, or a damaged one.
    const isOnDisk = (machine: string): boolean =>
      Boolean(readIfPresent(join(machines, machine, 'image.json'))?.includes(basename(disk)));
    return listDirectory(machines).filter(isOnDisk);
  });
}
