import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** An unused path in `folder`, named for `label` and the time. */
export function backupPath(folder: string, label: string): string {
  const stem = join(folder, `${label}-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`);
  let path = stem;
  for (let copy = 2; existsSync(path); copy++) path = `${stem}-${copy}`;
  return path;
}
