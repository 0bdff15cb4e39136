import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { libraryDirectory } from '../config/step-files.ts';
import type { Script } from '../plan/steps/types.ts';
import type { AnsiblePlan } from '../plan/types.ts';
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

/** The lab's playbook, relative to the project. */
export function playbookPath({ dir, playbook }: AnsiblePlan): string | undefined {
  return playbook && (/^~?\//.test(playbook) ? playbook : join(dir, playbook));
}

/** `extra_vars` as a path may begin with `@`, as on Ansible's command line. */
export function extraVarsPath(written: string): string {
  return written.replace(/^@/, '');
}
