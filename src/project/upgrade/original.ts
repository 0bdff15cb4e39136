import { readFileSync } from 'node:fs';
import { packagePath } from '../../system/package.ts';
import type { Manifest } from '../manifest.ts';

let hashes: Manifest['files'] | undefined;

/** The manifest that the original tool would have written, had it kept one. */
export function originalManifest(version: string): Manifest {
  hashes ??= Object.fromEntries(
    readFileSync(packagePath('assets', 'ephemeral-machines-0.2-dev.sha256'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => [line.slice(66), line.slice(0, 64)]),
  );
  return { format: 1, version, files: hashes ?? {}, isAdopting: true };
}
