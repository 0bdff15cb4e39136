import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Script, ShellStep, Step } from '../plan/steps/types.ts';
import type { AnsiblePlan } from '../plan/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import type { Fault } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { closestWord } from '../system/suggest.ts';
import { scriptFile } from './project-path.ts';

/** A path on the host that provisioning reads. */
export type Need = { readonly what: string; readonly path: string; readonly kind: 'file' | 'directory' | 'any' };

export function scriptNeeds(script: Script, projectDir: string): Need[] {
  return need('script', 'file', script.library ? scriptFile(projectDir, script) : script.path);
}

export function needsOf(user: Exclude<Step, ShellStep> | (AnsiblePlan & { readonly type: 'playbook' })): Need[] {
  switch (user.type) {
    case 'file':
      return need('source', 'any', user.from);
    case 'playbook':
      return [...need('playbook', 'file', playbookPath(user)), ...extraVarsNeeds(user.extraVars)];
    case 'ansible':
      return [...need('playbook', 'file', user.playbook), ...extraVarsNeeds(user.extraVars)];
    case 'puppet':
      return [
        ...need('manifest', 'any', user.manifest),
        ...need('module directory', 'directory', ...user.modulePaths),
        ...need('Hiera configuration', 'file', user.hieraConfig),
      ];
    case 'salt':
      return [...need('state tree', 'directory', user.stateDir), ...need('pillar tree', 'directory', user.pillarDir)];
    case 'chef':
      return need('directory', 'directory', ...user.cookbookPaths, user.rolesPath, user.dataBagsPath);
    case 'docker':
      return [
        ...need('image archive', 'file', ...user.load),
        ...need('build directory', 'directory', ...user.build.map(({ path }) => path)),
      ];
  }
}

/** The lab's playbook, relative to the project. */
export function playbookPath({ dir, playbook }: AnsiblePlan): string | undefined {
  return playbook && (/^~?\//.test(playbook) ? playbook : join(dir, playbook));
}

/** `extra_vars` as a path may begin with `@`, as on Ansible's command line. */
export function extraVarsPath(written: string): string {
  return written.replace(/^@/, '');
}

export function missingPath(owner: string, { what, path, kind }: Need, projectDir: string): Fault {
  const full = resolveUserPath(projectDir, path);
  if (existsSync(full)) return { message: `${owner}: the ${what} ${path} is not a ${kind}`, hint: 'Correct the path.' };
  const closest = closestWord(basename(full), listDirectory(dirname(full)));
  const hint = closest
    ? `Did you mean ${join(dirname(path), closest)}?`
    : `Create it, or correct the path. It is taken from ${projectDir}.`;
  return { message: `${owner}: the ${what} ${path} does not exist`, hint };
}

function extraVarsNeeds(extraVars: AnsiblePlan['extraVars']): Need[] {
  return typeof extraVars === 'string' ? need('extra_vars file', 'file', extraVarsPath(extraVars)) : [];
}

function need(what: string, kind: Need['kind'], ...paths: readonly (string | undefined)[]): Need[] {
  return paths.flatMap((path) => (path === undefined ? [] : [{ what, path, kind }]));
}
