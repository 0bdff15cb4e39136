// Makes the dist/ that a release carries. A checkout never runs it.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from '../bin/bundle.js';
import { root } from './run.js';

const dist = join(root, 'dist');
rmSync(dist, { recursive: true, force: true });
await Promise.all(['cli', 'library'].map((entry) => bundle(root, entry, dist)));
