import { existsSync, readFileSync } from 'node:fs';
import { writeAtomic } from '../system/files.ts';
import { packagePath } from '../system/package.ts';
import { storePath } from './store.ts';

/** The published keys that boxes let in. They are copied, because ssh refuses a key that others can read. */
export function wellKnownKeyFiles(): string[] {
  return ['ed25519', 'rsa'].map((type) => {
    const copy = storePath('keys', `vagrant-${type}`);
    if (!existsSync(copy)) writeAtomic(copy, readFileSync(packagePath('assets/vagrant-keys', type)), 0o600);
    return copy;
  });
}
