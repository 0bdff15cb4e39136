import { type Stats, statSync } from 'node:fs';
import { UsageError } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { showLocation } from '../location.ts';

export function statImageFile(url: URL): Stats {
  const stats = unlessMissing(() => statSync(url));
  if (stats) return stats;
  throw new UsageError(`${showLocation(url)} does not exist`, {
    hint: 'Give a box catalog, a libvirt box or a qcow2 disk. In a configuration, a path starts from the project.',
  });
}

/** Changes when the file does. There is none for a URL, or for a file that has gone. */
export function fileFingerprint(url: URL): string | undefined {
  const stats = url.protocol === 'file:' ? unlessMissing(() => statSync(url)) : undefined;
  return stats && `${stats.size}-${stats.mtimeMs}`;
}
