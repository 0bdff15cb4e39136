import { closeSync, openSync, readSync } from 'node:fs';
import { EphmanError } from '../system/errors.ts';

const MAGIC = Buffer.from('QFI\xfb', 'latin1');
const HEADER_LENGTH = 104;
const EXTERNAL_DATA_FILE = 1n << 2n;

export function isQcow2(path: string): boolean {
  return readHeader(path).subarray(0, MAGIC.length).equals(MAGIC);
}

/**
 * The size that a guest sees. A disk that names another file is refused, because its guest could read that file of the
 * host. The header is read here, by the qcow2 specification, since `qemu-img info` would open the data file.
 */
export function inspectQcow2(path: string, label: string): { readonly virtualSize: number } {
  if (!isQcow2(path)) {
    throw new EphmanError(`${label} is not a qcow2 disk`, { hint: 'Convert it with `qemu-img convert -O qcow2`.' });
  }
  const header = readHeader(path);
  const hint = 'If you trust it, make it self-contained with `qemu-img convert -O qcow2`, and use the result.';
  const hasDataFile = header.readUInt32BE(4) >= 3 && (header.readBigUInt64BE(72) & EXTERNAL_DATA_FILE) !== 0n;
  if (header.readBigUInt64BE(8) !== 0n) throw new EphmanError(`${label} names a backing file`, { hint });
  if (hasDataFile) throw new EphmanError(`${label} names an external data file`, { hint });
  if (header.readUInt32BE(32) !== 0) throw new EphmanError(`${label} is encrypted`, { hint });
  return { virtualSize: Number(header.readBigUInt64BE(24)) };
}

function readHeader(path: string): Buffer {
  const header = Buffer.alloc(HEADER_LENGTH);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, header);
  } finally {
    closeSync(descriptor);
  }
  return header;
}
