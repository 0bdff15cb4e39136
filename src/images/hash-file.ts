import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { MB } from '../system/units.ts';
import type { Checksum } from './types.ts';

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
