import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, vi } from 'vitest';
import { isolatedEnv, setEnvironment } from './sandbox.js';

// Code that a test calls in its own process must not find the real home either.
const root = mkdtempSync(join(tmpdir(), 'ephman-'));
const outer = { ...process.env };
setEnvironment(isolatedEnv(root));

// Test files share a process, and none may find what another left in a module or the environment.
afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals().resetModules();
  setEnvironment(outer);
  rmSync(root, { recursive: true, force: true });
});
