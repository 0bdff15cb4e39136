import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

/**
 * Loads the `cli` or `library` bundle. A packed release has it in dist/. An installation from git has only the sources,
 * and a checkout's may change at any time, so those two bundle into a cache.
 */
export async function loadBundle(entry) {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`ephman needs Node.js 20.19 or later, and this is ${process.versions.node}`);
  }
  globalThis[Symbol.for('ephman.root')] = root;
  // No package has scripts/.
  const isCheckout = existsSync(new URL('scripts', root));
  const packed = new URL(`dist/${entry}.mjs`, root);
  if (!isCheckout && existsSync(packed)) return import(packed);
  return import(await (await import('./cache.js')).cachedBundle(root, entry, isCheckout));
}
