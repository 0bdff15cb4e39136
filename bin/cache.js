import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** The URL of this installation's bundle in the user's cache, made now if it is not there. */
export async function cachedBundle(rootUrl, entry) {
  const root = fileURLToPath(rootUrl);
  const shelf = join(cacheDirectory(), `${entry}-${shortHash(root)}`);
  const directory = join(shelf, stampOf(root));
  const file = `${entry}.mjs`;
  if (existsSync(join(directory, file))) return pathToFileURL(join(directory, file));

  const { bundle } = await import('./bundle.js');
  const draft = draftOn(shelf);
  const outdir = draft ?? mkdtempSync(join(tmpdir(), 'ephman-bundle-'));
  process.once('exit', () => remove(outdir));
  await bundle(root, entry, outdir);
  if (!draft) return pathToFileURL(join(outdir, file));
  shelve(draft, directory, file);
  for (const name of readdirSync(shelf)) if (isOutdated(join(shelf, name), directory)) remove(join(shelf, name));
  return pathToFileURL(join(directory, file));
}

function cacheDirectory() {
  const { EPHMAN_HOME, XDG_CACHE_HOME = '' } = process.env;
  if (EPHMAN_HOME) return resolve(EPHMAN_HOME, 'cache');
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'ephman');
}

// npm gives every file one modification time, but an installation changes ctime. In a checkout any source may change.
function stampOf(root) {
  const sources = existsSync(join(root, '.git')) ? readdirSync(join(root, 'src'), { recursive: true }) : [];
  const paths = [join(root, 'package.json'), ...sources.map((name) => join(root, 'src', name))];
  return shortHash(
    paths
      .map((path) => statSync(path))
      .map(({ ctimeMs, size }) => `${ctimeMs}/${size}`)
      .join(),
  );
}

// FNV-1a: node:crypto takes longer to load than the rest of this file takes to run.
function shortHash(text) {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

// Where the cache cannot be written, each start bundles for itself.
function draftOn(shelf) {
  try {
    mkdirSync(shelf, { recursive: true, mode: 0o700 });
    return mkdtempSync(join(shelf, 'draft-'));
  } catch {
    return undefined;
  }
}

function shelve(draft, directory, file) {
  // A cache cleaner may have taken the files and left their directory.
  if (existsSync(directory) && !existsSync(join(directory, file))) remove(directory);
  try {
    renameSync(draft, directory);
  } catch (error) {
    // Another first start was quicker.
    if (!existsSync(join(directory, file))) throw error;
  }
}

// A recent one may be another start's draft, or still be running.
function isOutdated(path, current) {
  const DAY = 24 * 60 * 60 * 1000;
  return path !== current && Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()) > DAY;
}

function remove(path) {
  rmSync(path, { recursive: true, force: true });
}
