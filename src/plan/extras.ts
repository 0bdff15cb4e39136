import { isAbsolute, normalize } from 'node:path';
import type { Findings } from '../config/findings.ts';
import { type MapNode, sourceAt } from '../config/tree.ts';
import type { Inventory } from './ansible/groups.ts';
import type { AnsibleInput, ExtrasInput } from './schema/lab.ts';
import { verbosityOf } from './steps/step.ts';
import type { AnsiblePlan, ExternRepository, Plan } from './types.ts';

/** The parts of a plan that belong to no machine. */
export function buildExtras(
  input: ExtrasInput,
  tree: MapNode,
  inventory: Inventory,
  findings: Findings,
): Pick<Plan, 'ansible' | 'extern' | 'plugins' | 'tests'> {
  return {
    ansible: input.ansible && ansiblePlan(input.ansible, tree, inventory),
    extern: externRepositories(input, tree, findings),
    plugins: (input.plugins ?? []).map(({ name, required = false, options = {} }, index) => ({
      name,
      required,
      options,
      source: sourceAt(tree, ['plugins', index]),
    })),
    tests: input.tests ?? [],
  };
}

function ansiblePlan(input: AnsibleInput, tree: MapNode, { groups }: Inventory): AnsiblePlan {
  const { dir = 'ansible', playbook, verbose, extra_vars: extraVars } = input;
  const listed = Array.from(groups, ([name, { hosts, children, vars }]) => [
    name,
    { hosts: [...hosts], children: [...children], vars },
  ]);
  return {
    dir,
    playbook,
    groups: Object.fromEntries(listed),
    verbosity: verbosityOf(verbose),
    extraVars,
    source: sourceAt(tree, ['ansible', 'playbook']),
  };
}

function externRepositories({ extern = [] }: ExtrasInput, tree: MapNode, findings: Findings): ExternRepository[] {
  const directories = new Set<string>();
  return extern.map(({ repository, branch, directory = nameOfRepository(repository) }, index) => {
    const source = sourceAt(tree, ['extern', index]);
    const refuse = (message: string): void =>
      findings.error({
        source,
        key: `extern.${index}`,
        message,
        hint: 'Give it a `directory` of its own, such as roles/db.',
      });
    const path = normalize(`${directory}/.`);
    if (isAbsolute(path) || /^(\.\.?|~)(\/|$)/.test(path))
      refuse(`"${directory}" is not a directory inside the project`);
    else if (directories.has(path)) refuse(`two repositories are cloned into ${directory}`);
    directories.add(path);
    return { repository, directory, branch, source };
  });
}

function nameOfRepository(repository: string): string {
  return repository.replace(/(\/?\.git)?\/*$/, '').replace(/.*[/:]/, '');
}
