// Runs after `npm pack`, and packs again with a fresh dist/. It cannot run before: a `prepack` or `prepare` script makes
// `npm install -g` from git leave a dangling link (npm/cli#8440). `npm publish` bundles first, in `prepublishOnly`.
import { execFileSync } from 'node:child_process';
import { root } from './run.js';

const { npm_command: command, npm_execpath: npm, INIT_CWD: cwd } = process.env;
// Scripts read the tarball's name, or JSON, from the standard output of `npm pack`.
const node = (...args) => execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });

if (command === 'pack') {
  node(`${root}/scripts/install-packages.js`);
  node(`${root}/scripts/bundle.js`);
  node(npm, 'pack', root, '--ignore-scripts', '--loglevel=error');
  console.error('Packed again with a fresh dist/. The list and checksums that npm prints are those of the first pass.');
}
