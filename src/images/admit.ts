import { existsSync, mkdirSync } from 'node:fs';
import { chmod, open, rename } from 'node:fs/promises';
import { hashFile } from './hash-file.ts';
import { inspectQcow2 } from './qcow2.ts';
import { diskPath, storePath, writeRecord } from './store.ts';
import type { ImageFacts, ImageRecord } from './types.ts';

/** The only way into the store: checks a disk, moves it in under its digest, and then gives it its name. */
export async function admitDisk(file: string, facts: ImageFacts, signal: AbortSignal): Promise<ImageRecord> {
  const { virtualSize } = inspectQcow2(file, `the disk of ${facts.name}`);
  const digest = await hashFile(file, 'sha256', signal);
  const record: ImageRecord = { format: 1, ...facts, digest, virtualSize, addedAt: new Date().toISOString() };
  if (!existsSync(diskPath(record))) {
    await chmod(file, 0o444);
    const handle = await open(file);
    await handle.sync().finally(() => handle.close());
    mkdirSync(storePath('disks'), { recursive: true });
    await rename(file, diskPath(record));
  }
  writeRecord(record);
  return record;
}
