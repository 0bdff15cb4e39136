import { join } from 'node:path';
import { ephman, root, run } from './run.js';

await import('./install-packages.js');
ephman(['doctor', '--install', '--yes', '--for', 'ssh', 'qemu', 'ansible', 'build', 'extras']);
run('sh', [join(root, 'scripts/install-test-tools.sh')]);
