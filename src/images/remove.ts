import { UsageError } from '../system/errors.ts';
import { diskUsage, removeTree } from '../system/files.ts';
import { suggestionHint } from '../system/suggest.ts';
import { cachedBoxes } from './sources/vagrant-cache.ts';
import { diskPath, readRecords, removeRecord } from './store.ts';
import { machinesOn } from './usage.ts';
import { parseConstraint } from './versions.ts';

export type Removal = {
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
  const freedBytes = unused.reduce((total, disk) => total + diskUsage(disk), 0);
  for (const disk of unused) removeTree(disk);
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
  return new UsageError(`ephman has stored no image ${name}`, {
    hint: isVagrants ? `It is Vagrant's: run \`vagrant box remove ${name}\`.` : suggestionHint(name, names),
  });
}
