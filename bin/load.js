import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

/**
 * Loads the `cli` or `library` bundle. The package holds sources only, because an install script would break
 * `npm install -g` from git; so, unless `npm run bundle` has made dist/, the first start bundles into the user's cache.
 */
export async function loadBundle(entry) {
  globalThis[Symbol.for('ephman.root')] = root;
  const built = new URL(`dist/${entry}.mjs`, root);
  return import(existsSync(built) ? built : await (await import('./cache.js')).cachedBundle(root, entry));
}
