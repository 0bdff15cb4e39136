import { closeSync, existsSync, mkdirSync, openSync, readSync } from 'node:fs';
import { chmod, open, rename } from 'node:fs/promises';
import { EphmanError } from '../../system/errors.ts';
import { run } from '../../system/run.ts';
import { hashFile } from '../fetch/checksums.ts';
import type { ImageFacts, ImageRecord } from '../types.ts';
import { diskPath, storePath, writeRecord } from './store.ts';

const MAGIC = { qcow2: 'QFI\xfb', vmdk: 'KDMV' } as const;
/** Enough for a header, and for the descriptor inside a VMDK. */
const START_LENGTH = 16 * 1024;
const EXTERNAL_DATA_FILE = 1n << 2n;
const MAKE_WHOLE = 'If you trust it, make it self-contained with `qemu-img convert -O qcow2`, and use the result.';

/** The only way into the store: checks a disk, moves it in under its digest, and then gives it its name. */
export async function storeDisk(file: string, facts: ImageFacts, signal: AbortSignal): Promise<ImageRecord> {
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

/**
 * The size that a guest sees. A disk that names another file is refused, because its guest could read that file of the
 * host. The header is read here, by the qcow2 specification, since `qemu-img info` would open the data file.
 */
export function inspectQcow2(path: string, label: string): { readonly virtualSize: number } {
  const header = readStart(path);
  if (diskFormat(header) !== 'qcow2') {
    throw new EphmanError(`${label} is not a qcow2 disk`, { hint: 'Convert it with `qemu-img convert -O qcow2`.' });
  }
  const hasDataFile = header.readUInt32BE(4) >= 3 && (header.readBigUInt64BE(72) & EXTERNAL_DATA_FILE) !== 0n;
  if (header.readBigUInt64BE(8) !== 0n) throw new EphmanError(`${label} names a backing file`, { hint: MAKE_WHOLE });
  if (hasDataFile) throw new EphmanError(`${label} names an external data file`, { hint: MAKE_WHOLE });
  if (header.readUInt32BE(32) !== 0) throw new EphmanError(`${label} is encrypted`, { hint: MAKE_WHOLE });
  return { virtualSize: Number(header.readBigUInt64BE(24)) };
}

/** Converts a VMDK of one file. With no capacity of its own it lists other files, and a parent is one too. */
export async function convertVmdk(path: string, result: string, label: string, signal: AbortSignal): Promise<void> {
  const start = readStart(path);
  if (start.readBigUInt64LE(12) === 0n || start.includes('parentFileNameHint')) {
    throw new EphmanError(`the disk of ${label} names other files`, { hint: MAKE_WHOLE });
  }
  const hint = `The disk of ${label} may be damaged: fetch it again.`;
  await run('qemu-img', ['convert', '-f', 'vmdk', '-O', 'qcow2', path, result], { signal, hint });
}

export function diskFormat(start: Buffer): string | undefined {
  return Object.entries(MAGIC).find(([, magic]) => start.toString('latin1', 0, magic.length) === magic)?.[0];
}

/** The first bytes of a file, padded with zeros. */
export function readStart(path: string): Buffer {
  const start = Buffer.alloc(START_LENGTH);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start;
}
