import { createHash } from 'node:crypto';
import { join } from 'node:path';

/** A machine's own name may be too long for a socket's. */
export function socketPath(runtimeDir: string, machine: string, purpose: 'serial' | 'ports'): string {
  return join(runtimeDir, `${createHash('sha256').update(machine).digest('hex').slice(0, 8)}.${purpose}`);
}
