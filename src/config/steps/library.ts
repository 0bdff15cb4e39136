import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { settingsDirectory } from '../../system/directories.ts';
import { packagePath } from '../../system/package.ts';

/** The places that hold ready-made steps. A name in an earlier one hides the same name in a later one. */
export const STEP_LIBRARIES = ['project', 'user', 'built-in'] as const;

export type StepLibrary = (typeof STEP_LIBRARIES)[number];

/** radp's spelling of a built-in step's name. */
export const RADP_PREFIX = 'radp:';

export function libraryDirectory(library: StepLibrary, projectDir: string): string {
  if (library === 'built-in') return packagePath('assets', 'steps');
  return join(library === 'user' ? settingsDirectory() : projectDir, 'steps');
}

/** Whether a name can be a step's, which also keeps it inside its library. */
export function isStepName(name: string): boolean {
  return /^\w[\w.-]*(\/\w[\w.-]*)*$/.test(name);
}

export function isBuiltInStep(name: string): boolean {
  const bare = withoutPrefix(name);
  return isStepName(bare) && existsSync(packagePath('assets', 'steps', `${bare}.yaml`));
}

export function withoutPrefix(name: string): string {
  return name.startsWith(RADP_PREFIX) ? name.slice(RADP_PREFIX.length) : name;
}
