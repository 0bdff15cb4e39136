import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import type { Script, ShellStep, Step } from '../plan/steps/types.ts';
import type { AnsiblePlan, Plan } from '../plan/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import type { Diagnostic, Source } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { closestWord } from '../system/matching.ts';
import { findProgram, missingProgram } from '../system/programs.ts';
import { extraVarsPath, playbookPath, scriptFile } from './paths.ts';

/** A path on the host that provisioning reads. */
type Need = { readonly what: string; readonly path: string; readonly kind: 'file' | 'directory' | 'any' };

/** The scripts, playbooks and required variables that a plan names and does not have, each once. */
export function checkFiles(projectDir: string, plan: Plan): Diagnostic[] {
  const diagnostics = new Map<string, Diagnostic>();
  const report = (diagnostic: Diagnostic): void => void diagnostics.set(JSON.stringify(diagnostic), diagnostic);
  const isPresent = presenceIn(projectDir, plan);
  const checkPaths = (owner: string, source: Source | undefined, needs: readonly Need[]): void => {
    for (const need of needs) if (!isPresent(need)) report({ source, ...missingPath(owner, need, projectDir) });
  };
  const checkScript = (owner: string, source: Source | undefined, script: Script): void => {
    checkPaths(owner, source, scriptNeeds(script, projectDir));
    for (const names of script.requires) {
      if (names.some((name) => script.env[name] || plan.paramsEnv[name])) continue;
      const message = `${owner} needs ${names.length > 1 ? 'one of the variables' : 'the variable'} ${names.join(', ')}`;
      report({ source, message, hint: `Set it beside the step, as in \`env: {${names[0]}: …}\`.` });
    }
  };
  for (const { steps, triggers } of plan.machines) {
    for (const step of steps) {
      if (step.type === 'shell') checkScript(`step "${step.name}"`, step.source, step);
      else checkPaths(`step "${step.name}"`, step.source, needsOf(step));
    }
    for (const { name, source, onHost, inGuest } of triggers) {
      for (const script of [onHost, inGuest]) if (script) checkScript(`trigger "${name}"`, source, script);
    }
  }
  if (plan.ansible?.playbook)
    checkPaths('ansible', plan.ansible.source, needsOf({ ...plan.ansible, type: 'playbook' }));
  return [...diagnostics.values()];
}

/** Throws if the host lacks a program that provisioning will need. */
export function checkTools(plan: Plan): void {
  const isAnsible = ({ type, run }: Step): boolean => type === 'ansible' && run !== 'never';
  const usesAnsible = plan.ansible?.playbook !== undefined || plan.machines.some(({ steps }) => steps.some(isAnsible));
  const needed = [...(usesAnsible ? ['ansible-playbook'] : []), ...(plan.extern.length > 0 ? ['git'] : [])];
  const missing = needed.find((program) => !findProgram(program));
  if (missing) throw missingProgram(missing);
}

/** The files and folders of the host that a step reads, as they were written. */
export function hostPathsOf(step: Step): string[] {
  if (step.type !== 'shell') return needsOf(step).map(({ path }) => path);
  return step.path && !step.library ? [step.path] : [];
}

function presenceIn(projectDir: string, plan: Plan): (need: Need) => boolean {
  const externs = plan.extern.map(({ directory }) => resolveUserPath(projectDir, directory) + sep);
  const known = new Map<string, boolean>();
  const look = ({ path, kind }: Need): boolean => {
    const full = resolveUserPath(projectDir, path);
    if (externs.some((extern) => (full + sep).startsWith(extern) || extern.startsWith(full + sep))) return true;
    try {
      const isDirectory = statSync(full).isDirectory();
      return kind === 'any' || isDirectory === (kind === 'directory');
    } catch {
      return false;
    }
  };
  return (need) => {
    const key = `${need.kind} ${need.path}`;
    if (!known.has(key)) known.set(key, look(need));
    return known.get(key) ?? false;
  };
}

function scriptNeeds(script: Script, projectDir: string): Need[] {
  return need('script', 'file', script.library ? scriptFile(projectDir, script) : script.path);
}

function needsOf(user: Exclude<Step, ShellStep> | (AnsiblePlan & { readonly type: 'playbook' })): Need[] {
  switch (user.type) {
    case 'file':
      return need('source', 'any', user.from);
    case 'playbook':
      return [...need('playbook', 'file', playbookPath(user)), ...extraVarsNeeds(user.extraVars)];
    case 'ansible':
      return [
        ...need('playbook', 'file', user.playbook),
        ...need('inventory', 'any', typeof user.inventory === 'string' ? user.inventory : undefined),
        ...need('file', 'file', user.configFile, user.galaxyRoleFile),
        ...extraVarsNeeds(user.extraVars),
      ];
    case 'ansible_local':
      return [];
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

function missingPath(owner: string, { what, path, kind }: Need, projectDir: string): Diagnostic {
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
