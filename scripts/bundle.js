import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from '../bin/bundle.js';

const DAY = 24 * 60 * 60 * 1000;
const root = join(import.meta.dirname, '..');
const dist = join(root, 'dist');
const written = await bundle(root, 'cli', dist);

// A command that is still running may yet load a chunk of the last bundle.
for (const path of readdirSync(dist).map((name) => join(dist, name))) {
  if (!written.includes(path) && Date.now() - statSync(path).mtimeMs > DAY) rmSync(path, { recursive: true });
}
