import { randomUUID } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toYaml } from '../../config/write-yaml.ts';
import type { AnsibleStep } from '../../plan/steps/types.ts';
import { resolveUserPath } from '../../system/directories.ts';
import type { Operation } from '../../system/events.ts';
import { writeAtomic } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import type { ProvisionContext } from '../context.ts';
import { extraVarsPath } from '../needs.ts';
import { existingPath } from '../project-path.ts';
import { variableMarker } from './data.ts';
import { inventoryFile } from './files.ts';
import { type AnsibleFailure, followAnsible } from './output.ts';

export type AnsibleRun = Pick<AnsibleStep, 'playbook' | 'limit' | 'extraVars' | 'verbosity'> &
  Partial<Pick<AnsibleStep, 'tags' | 'skipTags' | 'become'>>;

const FORKS = { least: 5, most: 50 };

/** Runs a playbook on the inventory as it was last written. Resolves to what went wrong, if anything did. */
export async function runAnsible(
  context: ProvisionContext,
  { playbook, limit, extraVars, verbosity, tags = [], skipTags = [], become }: AnsibleRun,
  operation: Operation,
): Promise<AnsibleFailure | undefined> {
  const { projectDir, stateDir } = context;
  const inventory = inventoryFile(stateDir);
  const draft = join(dirname(inventory), `extra-vars-${randomUUID()}.yaml`);
  const varsFile = typeof extraVars === 'string' ? existingPath(projectDir, extraVarsPath(extraVars)) : draft;
  const args = [
    `--inventory=${inventory}`,
    ...(limit ? [`--limit=${limit}`] : []),
    ...(extraVars ? [`--extra-vars=@${varsFile}`] : []),
    ...tags.map((tag) => `--tags=${tag}`),
    ...skipTags.map((tag) => `--skip-tags=${tag}`),
    ...(become ? ['--become'] : []),
    ...(verbosity > 0 ? [`-${'v'.repeat(verbosity)}`] : []),
    existingPath(projectDir, playbook),
  ];
  if (typeof extraVars === 'object') writeAtomic(draft, toYaml(variableMarker(context.plan)(extraVars)), 0o600);
  const output = followAnsible(operation);
  try {
    const options = { cwd: projectDir, env: environment(context), signal: operation.signal, mayFail: true };
    return output.finish(await run('ansible-playbook', args, { ...options, onLine: output.onLine }));
  } finally {
    rmSync(draft, { force: true });
  }
}

function environment({ projectDir, plan, secrets }: ProvisionContext): Record<string, string> {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  const ownConfig = [projectDir, resolveUserPath(projectDir, plan.ansible?.dir ?? '.')]
    .map((directory) => join(directory, 'ansible.cfg'))
    .find((file) => existsSync(file));
  const defaults = {
    ANSIBLE_FORKS: String(Math.min(Math.max(plan.machines.length, FORKS.least), FORKS.most)),
    ANSIBLE_NOCOWS: '1',
    ANSIBLE_TRANSFORM_INVALID_GROUP_CHARS: 'ignore',
    ...(ownConfig && { ANSIBLE_CONFIG: ownConfig }),
  };
  return {
    ...Object.fromEntries(Object.entries(defaults).filter(([name]) => !process.env[name])),
    // Ansible refuses to start in a locale that is not UTF-8.
    ...(!/utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '') && {
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    }),
    ANSIBLE_SHOW_CUSTOM_STATS: '1',
    PYTHONUNBUFFERED: '1',
    ...secrets,
  };
}
