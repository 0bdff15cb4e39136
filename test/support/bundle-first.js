import { execFileSync } from 'node:child_process';
import { launcher } from './sandbox.js';

// The first start of a checkout bundles it. Here that happens once, and not in several tests at a time.
export default function bundleFirst() {
  execFileSync(process.execPath, [launcher, '--version']);
}
