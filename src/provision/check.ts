import { statSync } from 'node:fs';
import { sep } from 'node:path';
import type { Script, Step } from '../plan/steps/types.ts';
import type { Plan } from '../plan/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import type { Fault, Source } from '../system/errors.ts';
import { findProgram, missingProgram } from '../system/programs.ts';
import { missingPath, type Need, needsOf, scriptNeeds } from './needs.ts';

/** The scripts, playbooks and required variables that a plan names and does not have, each fault once. */
export function checkFiles(projectDir: string, plan: Plan): Fault[] {
  const faults = new Map<string, Fault>();
  const report = (fault: Fault): void => void faults.set(JSON.stringify(fault), fault);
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
  return [...faults.values()];
}

/** Throws if the host lacks a program that provisioning will need. */
export function checkTools(plan: Plan): void {
  const isAnsible = ({ type, run }: Step): boolean => type === 'ansible' && run !== 'never';
  const usesAnsible = plan.ansible?.playbook !== undefined || plan.machines.some(({ steps }) => steps.some(isAnsible));
  const needed = [...(usesAnsible ? ['ansible-playbook'] : []), ...(plan.extern.length > 0 ? ['git'] : [])];
  const missing = needed.find((program) => !findProgram(program));
  if (missing) throw missingProgram(missing);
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
