import { existsSync } from 'node:fs';
import { libraryDirectory } from '../config/steps/library.ts';
import type { Script } from '../plan/steps/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import { EphmanError } from '../system/errors.ts';

/** Where a script's `path` is on the host. */
export function scriptFile(projectDir: string, { path, library }: Script): string | undefined {
  return path && resolveUserPath(library ? libraryDirectory(library, projectDir) : projectDir, path);
}

/** A path that a step names. What `extern` brings cannot be checked before the step needs it. */
export function existingPath(projectDir: string, path: string): string {
  const resolved = resolveUserPath(projectDir, path);
  if (!existsSync(resolved)) throw new EphmanError(`${resolved} does not exist`);
  return resolved;
}
