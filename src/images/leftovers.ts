import { diskUsage, listDirectory } from '../system/files.ts';
import { lockHolder } from '../system/lock.ts';
import { diskPath, readRecords, storePath } from './store.ts';
import { machinesOn } from './usage.ts';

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
    ...found('boxes', 'a box file that was fetched for Vagrant'),
    ...found('build-cache', 'the base system that speeds up `image build`'),
  ];
}
