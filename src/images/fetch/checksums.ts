import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { posix } from 'node:path';
import { EphmanError, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { MB } from '../../system/units.ts';
import type { Checksum } from '../types.ts';

const ALGORITHMS: Readonly<Record<number, string>> = {
  32: 'md5',
  40: 'sha1',
  64: 'sha256',
  96: 'sha384',
  128: 'sha512',
};
const BSD_LINE = /^\w[\w-]* ?\((?<file>.+)\) ?= ?(?<value>[0-9a-f]+)$/i;
const GNU_LINE = /^\\?(?<value>[0-9a-f]+)(?:\s+\*?(?<file>.+))?$/i;

/**
 * The strongest checksum that a publisher's list gives for `file`. Comments and signatures are passed over. A file's
 * own list may call it by the name of the build behind `latest`.
 */
export function findChecksum(list: string, file: string, { isOwnList = false } = {}): Checksum | undefined {
  const entries = list.split(/[\r\n]+/).flatMap((line) => parseLine(line) ?? []);
  const isForFile = (named: string | undefined): boolean =>
    (named !== undefined && posix.normalize(named) === file) || (entries.length === 1 && (isOwnList || !named));
  return entries
    .filter(({ named }) => isForFile(named))
    .map(({ checksum }) => checksum)
    .sort((a, b) => b.value.length - a.value.length)[0];
}

/** Reads `sha256:HEX`, `sha256=HEX`, bare HEX or a whole line of `sha256sum`. A `type` from elsewhere must agree. */
export function parseChecksum(text: string, type = ''): Checksum {
  const [, prefix = '', line = ''] = /^(?:([\w-]*)\s*[:=])?(.*)$/.exec(text.trim()) ?? [];
  const { checksum } = parseLine(line) ?? {};
  const agrees = (stated: string): boolean =>
    [checksum?.algorithm, ''].includes(stated.trim().toLowerCase().replace('-', ''));
  if (checksum && agrees(prefix) && agrees(type)) return checksum;
  throw new UsageError(`"${type && `${type}:`}${text}" is not a checksum`, {
    hint: `Write TYPE:HEX, where TYPE is one of ${Object.values(ALGORITHMS).join(', ')}.`,
  });
}

export function formatChecksum({ algorithm, value }: Checksum): string {
  return `${algorithm}:${value}`;
}

export async function hashFile(path: string, algorithm: string, signal: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of createReadStream(path, { highWaterMark: MB, signal })) hash.update(chunk);
  return hash.digest('hex');
}

export async function verifyChecksum(
  path: string,
  { algorithm, value }: Checksum,
  label: string,
  { emit, signal }: Operation,
): Promise<void> {
  emit({ type: 'phase', phase: 'verifying the checksum' });
  const found = await hashFile(path, algorithm, signal);
  if (found === value) return;
  throw new EphmanError(`${label} does not match its ${algorithm} checksum`, {
    detail: `expected ${value}\nfound    ${found}`,
    hint: 'Its publisher may have just replaced it: try again, then check the checksum at its source.',
  });
}

function parseLine(line: string): { checksum: Checksum; named?: string } | undefined {
  const { value = '', file } = (BSD_LINE.exec(line.trim()) ?? GNU_LINE.exec(line.trim()))?.groups ?? {};
  const algorithm = ALGORITHMS[value.length];
  return algorithm ? { checksum: { algorithm, value: value.toLowerCase() }, named: file } : undefined;
}
