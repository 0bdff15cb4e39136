import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import '../scripts/bundle.js';
import { root } from '../scripts/run.js';

// Users run a packed release; a checkout looks for changed sources at each start.
const release = mkdtempSync(join(tmpdir(), 'ephman-release-'));
process.once('exit', () => rmSync(release, { recursive: true }));
const { files } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
for (const name of ['package.json', ...files]) cpSync(join(root, name), join(release, name), { recursive: true });
symlinkSync(join(root, 'node_modules'), join(release, 'node_modules'));
// Extra certificates can double Node's start-up, which would flatter every ratio to it.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.EPHMAN_UNDER_TEST ??= join(release, 'bin/ephman.js');

// The benchmark shares the tests' helpers, which import TypeScript. At this depth their relative paths still hold.
const outfile = join(root, 'dist/bench/main.mjs');
const entryPoints = [join(root, 'bench/main.js')];
await build({ entryPoints, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
await import(outfile);
