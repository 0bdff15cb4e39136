import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { parseTree } from '../../src/config/read/file.ts';
import { resolveParams } from '../../src/params/resolve.ts';
import { formatError } from '../../src/system/error-text.ts';
import { sandbox } from '../support/sandbox.js';

/** Resolves the parameters of a configuration. `files` may hold `system`, `user`, `.vagrantuser` and parameter files. */
export function resolve(configuration, { files = {}, env = {}, paramsFiles = [], ...options } = {}) {
  const { dir } = sandbox();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  const root = typeof configuration === 'string' ? parseTree(configuration, 'vagrant.yaml', 'yaml') : configuration;
  return resolveParams(root, {
    dir,
    paramsFiles: paramsFiles.map((name) => join(dir, name)),
    paramLayers: { paths: { system: join(dir, 'system'), user: join(dir, 'user') } },
    ...options,
  });
}

/** The text of the error that a call ends in, without the scratch directory. */
export async function failure(call) {
  try {
    await call();
  } catch (error) {
    return formatError(error).replace(/\S*\/project\//g, '');
  }
  throw new Error('it did not fail');
}
