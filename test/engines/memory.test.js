import { vi } from 'vitest';
import { engineContract } from './contract.js';
import './memory-lab.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('./memory.js')).withMemorySsh(await real()));

engineContract({ engine: 'memory', box: 'debian/13' });
