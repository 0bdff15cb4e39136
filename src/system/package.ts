import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path inside the installed package. The launcher says where that is, because the bundle may live in a cache. */
export function packagePath(...parts: readonly string[]): string {
  const root: URL = Reflect.get(globalThis, Symbol.for('ephman.root')) ?? new URL('../..', import.meta.url);
  return join(fileURLToPath(root), ...parts);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
}
