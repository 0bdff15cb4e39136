import { join } from 'node:path';
import { bundle } from '../bin/bundle.js';

const root = join(import.meta.dirname, '..');
await bundle(root, join(root, 'dist'));
