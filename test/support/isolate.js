import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { isolatedEnv } from './sandbox.js';

// Code that a test calls in its own process must not find the real home either.
const root = mkdtempSync(join(tmpdir(), 'ephman-'));
const env = isolatedEnv(root);
for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
Object.assign(process.env, env);
afterAll(() => rmSync(root, { recursive: true, force: true }));
