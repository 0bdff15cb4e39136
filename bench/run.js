import { join } from 'node:path';
import { build } from 'esbuild';
import '../scripts/bundle.js';

// The benchmark shares the tests' helpers, which import TypeScript. At this depth their relative paths still hold.
const outfile = join(import.meta.dirname, '../dist/bench/main.mjs');
const entryPoints = [join(import.meta.dirname, 'main.js')];
await build({ entryPoints, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
await import(outfile);
