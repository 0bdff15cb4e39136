import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const DAY = 24 * 60 * 60 * 1000;

/** The URL of a bundle of the current sources, made now if no cache has one. */
export async function cachedBundle(rootUrl, entry, isCheckout) {
  const root = fileURLToPath(rootUrl);
  const file = `${entry}.mjs`;
  // A checkout's own cache serves every home directory. An installation never writes to its prefix.
  const caches = [...(isCheckout ? [join(root, 'node_modules/.cache/ephman')] : []), userCache()];
  const name = join(`${entry}-${shortHash(root)}`, stampOf(root, isCheckout));
  const found = caches.map((cache) => join(cache, name, file)).find((path) => existsSync(path));
  if (found) return pathToFileURL(found);

  const { bundle } = await import('./bundle.js');
  const directory = caches.map((cache) => join(cache, name)).find((path) => canWriteIn(dirname(path)));
  // Where no cache can be written, each start bundles for itself.
  const draft = mkdtempSync(directory ? join(dirname(directory), 'draft-') : join(tmpdir(), 'ephman-bundle-'));
  process.once('exit', () => remove(draft));
  // Source maps hold paths relative to where the bundle really is.
  await bundle(root, entry, realpathSync(draft));
  if (directory) moveIntoCache(draft, directory, file);
  return pathToFileURL(join(directory ?? draft, file));
}

function userCache() {
  const { EPHMAN_HOME, XDG_CACHE_HOME = '' } = process.env;
  if (EPHMAN_HOME) return resolve(EPHMAN_HOME, 'cache');
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'ephman');
}

// npm gives every file one modification time, but an installation changes ctime. In a checkout any source may change.
function stampOf(root, isCheckout) {
  const changing = isCheckout ? ['node_modules/.package-lock.json', 'bin/bundle.js', ...filesUnder(root, 'src')] : [];
  const stats = ['package.json', ...changing].map((path) => statSync(root + path, { throwIfNoEntry: false }));
  return shortHash(stats.map((each) => `${each?.ctimeMs}/${each?.size}`).join());
}

function filesUnder(root, folder) {
  return readdirSync(root + folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesUnder(root, `${folder}/${entry.name}`) : `${folder}/${entry.name}`,
  );
}

// FNV-1a: node:crypto takes longer to load than the rest of this file takes to run.
function shortHash(text) {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(36);
}

function canWriteIn(folder) {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function moveIntoCache(draft, directory, file) {
  // A cache cleaner may have taken the files and left their directory.
  if (existsSync(directory) && !existsSync(join(directory, file))) remove(directory);
  try {
    renameSync(draft, directory);
  } catch (error) {
    // Another first start was quicker.
    if (!existsSync(join(directory, file))) throw error;
  }
  for (const path of readdirSync(dirname(directory)).map((name) => join(dirname(directory), name))) {
    // A recent one may be another start's draft, or still be running.
    if (Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()) > DAY) remove(path);
  }
}

function remove(path) {
  rmSync(path, { recursive: true, force: true });
}
