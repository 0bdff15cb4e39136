import { posix } from 'node:path';
import { UsageError } from '../system/errors.ts';
import type { Checksum } from './types.ts';

const ALGORITHMS: Readonly<Record<number, string>> = {
  32: 'md5',
  40: 'sha1',
  64: 'sha256',
  96: 'sha384',
  128: 'sha512',
};
const BSD_LINE = /^\w[\w-]* ?\((?<file>.+)\) ?= ?(?<value>[0-9a-f]+)$/i;
const GNU_LINE = /^(?<value>[0-9a-f]+)(?:\s+\*?(?<file>.+))?$/i;

/** The strongest checksum that a publisher's list gives for `file`. Comments and signatures are passed over. */
export function findChecksum(list: string, file: string): Checksum | undefined {
  const entries = list.split(/[\r\n]+/).flatMap((line) => {
    const { value = '', file: named } = (BSD_LINE.exec(line.trim()) ?? GNU_LINE.exec(line.trim()))?.groups ?? {};
    const checksum = checksumOf(value);
    return checksum ? [{ checksum, named }] : [];
  });
  const isForFile = (named: string | undefined): boolean =>
    named === undefined ? entries.length === 1 : posix.normalize(named) === file;
  return entries
    .filter(({ named }) => isForFile(named))
    .map(({ checksum }) => checksum)
    .sort((a, b) => b.value.length - a.value.length)[0];
}

/** Reads `sha256:HEX`, `sha256=HEX` or bare HEX, in either case. */
export function parseChecksum(text: string): Checksum {
  const [, type = '', value = ''] = /^(?:([\w-]*)\s*[:=])?\s*([0-9a-f]+)$/i.exec(text.trim()) ?? [];
  const checksum = checksumOf(value);
  if (checksum && [checksum.algorithm, ''].includes(type.toLowerCase().replace('-', ''))) return checksum;
  throw new UsageError(`"${text}" is not a checksum`, {
    hint: `Write TYPE:HEX, where TYPE is one of ${Object.values(ALGORITHMS).join(', ')}.`,
  });
}

export function formatChecksum({ algorithm, value }: Checksum): string {
  return `${algorithm}:${value}`;
}

function checksumOf(value: string): Checksum | undefined {
  const algorithm = ALGORITHMS[value.length];
  return algorithm ? { algorithm, value: value.toLowerCase() } : undefined;
}
