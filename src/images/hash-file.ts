import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { MB } from '../system/units.ts';

export async function hashFile(path: string, algorithm: string, signal: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of createReadStream(path, { highWaterMark: MB, signal })) hash.update(chunk);
  return hash.digest('hex');
}
