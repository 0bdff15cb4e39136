import { existsSync, readFileSync, renameSync } from 'node:fs';
import { removeTree } from '../system/files.ts';
import { run } from '../system/run.ts';

/** Makes the key pair unless it is there, and resolves to the public key. */
export async function ensureKeyPair(file: string, type: 'ecdsa' | 'ed25519'): Promise<string> {
  if (!existsSync(file)) {
    const draft = `${file}.new`;
    removeTree(draft);
    // Vagrant's SSH library cannot sign with an ECDSA key in OpenSSH's own format.
    const format = type === 'ecdsa' ? ['-m', 'PEM'] : [];
    await run('ssh-keygen', ['-q', '-t', type, ...format, '-N', '', '-C', 'ephman', '-f', draft]);
    renameSync(`${draft}.pub`, `${file}.pub`);
    renameSync(draft, file);
  }
  return readPublicKey(file);
}

export function readPublicKey(file: string): string {
  return readFileSync(`${file}.pub`, 'utf8').trim();
}
