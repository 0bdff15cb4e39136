import { join } from 'node:path';
import { shortHash } from '../../system/hash.ts';

/** A machine's own name may be too long for a socket's. */
export function socketPath(runtimeDir: string, machine: string, purpose: 'serial' | 'ports'): string {
  return join(runtimeDir, `${shortHash(machine)}.${purpose}`);
}
