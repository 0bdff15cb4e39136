import { randomUUID } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { toYaml } from '../../config/write.ts';
import type { AnsibleStep } from '../../plan/steps/types.ts';
import type { JsonMap } from '../../plan/types.ts';
import { resolveUserPath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { writeAtomic } from '../../system/files.ts';
import { lastLines, run } from '../../system/run.ts';
import type { ProvisionContext } from '../context.ts';
import { existingPath, extraVarsPath, playbookPath } from '../paths.ts';
import { writeHostVars } from './host-vars.ts';
import { buildInventory, variableMarker } from './inventory.ts';
import { type AnsibleFailure, followAnsible } from './output.ts';

type AnsibleRun = Pick<AnsibleStep, 'playbook' | 'verbosity'> & Partial<AnsibleStep>;

const FORKS = { least: 5, most: 50 };

/** Writes the inventory and host_vars, then runs the lab's playbook once, on the machines named. */
export async function runPlaybook(
  context: ProvisionContext,
  machines: readonly string[],
  operation: Operation,
): Promise<void> {
  const { ansible } = context.plan;
  if (!ansible) return;
  const inventory = writeAnsibleFiles(context, operation);
  const playbook = playbookPath(ansible);
  if (!playbook || machines.length === 0) return;
  operation.emit({ type: 'phase', phase: `running ${ansible.playbook}` });
  const running = new Set(machines);
  const isWholeLab = context.plan.machines.every(({ name }) => running.has(name));
  // A limit would also leave out the plays that run on the host.
  const limit = isWholeLab ? undefined : [...machines, 'localhost'].join(',');
  const { extraVars, verbosity } = ansible;
  const failure = await runAnsible(context, { playbook, limit, extraVars, verbosity }, [inventory], operation);
  if (!failure) return;
  throw new EphmanError(`the playbook ${playbook} failed: ${failure.reason}`, {
    detail: failure.detail,
    hint: 'The machines are still up. Mend the cause, then run `ephman provision` to run the playbook again.',
  });
}

/** Brings the lab's inventory and the project's host_vars up to date, and returns the inventory's path. */
export function writeAnsibleFiles(context: ProvisionContext, operation: Operation): string {
  const { plan, projectDir, stateDir, sshConfig } = context;
  const inventory = join(stateDir, 'ansible', 'inventory.yaml');
  writeAtomic(inventory, toYaml(buildInventory(plan, sshConfig)), 0o600);
  for (const message of writeHostVars(projectDir, plan)) operation.emit({ type: 'notice', message });
  return inventory;
}

/** Runs a playbook on the host, with inventories given as paths or as data. Resolves to what went wrong, if anything. */
export async function runAnsible(
  context: ProvisionContext,
  ansibleRun: AnsibleRun,
  inventories: readonly (string | JsonMap)[],
  operation: Operation,
): Promise<AnsibleFailure | undefined> {
  const { projectDir, stateDir, plan } = context;
  const { playbook, extraVars } = ansibleRun;
  const onHost = (path: string): string => resolveUserPath(projectDir, path);
  const drafts: string[] = [];
  const fileOf = (data: string | JsonMap): string => {
    if (typeof data === 'string') return existingPath(projectDir, data);
    const draft = join(stateDir, 'ansible', `${randomUUID()}.yaml`);
    drafts.push(draft);
    writeAtomic(draft, toYaml(data), 0o600);
    return draft;
  };
  const variables =
    typeof extraVars === 'object' ? variableMarker(plan)(extraVars) : extraVars && extraVarsPath(extraVars);
  const env = { ...hostEnvironment(context), ...stepEnvironment(ansibleRun, onHost) };
  const { onLine, failedTasks, sayClosingMessages } = followAnsible(operation);
  try {
    const args = [
      ...inventories.map((inventory) => `--inventory=${fileOf(inventory)}`),
      ...(variables ? [`--extra-vars=@${fileOf(variables)}`] : []),
      ...playbookOptions(ansibleRun, onHost),
      existingPath(projectDir, playbook),
    ];
    const options = { cwd: projectDir, env, signal: operation.signal, mayFail: true, onLine };
    const { exitCode, stdout, stderr } = await run('ansible-playbook', args, options);
    if (exitCode === 0) return void sayClosingMessages();
    return failedTasks() ?? { reason: `exit status ${exitCode}`, detail: lastLines(stderr || stdout) };
  } finally {
    for (const draft of drafts) rmSync(draft, { force: true });
  }
}

/** The options that are the same on the host and in a guest. `resolve` makes a path absolute there. */
export function playbookOptions(ansibleRun: AnsibleRun, resolve: (path: string) => string): string[] {
  const { limit, verbosity, tags = [], skipTags = [], become, becomeUser, startAtTask, vaultPasswordFile } = ansibleRun;
  return [
    limit && `--limit=${limit}`,
    ...tags.map((tag) => `--tags=${tag}`),
    ...skipTags.map((tag) => `--skip-tags=${tag}`),
    become && '--become',
    becomeUser && `--become-user=${becomeUser}`,
    startAtTask && `--start-at-task=${startAtTask}`,
    vaultPasswordFile && `--vault-password-file=${resolve(vaultPasswordFile)}`,
    verbosity > 0 && `-${'v'.repeat(verbosity)}`,
    ...(ansibleRun.options ?? []),
  ].flatMap((word) => word || []);
}

/** The variables that are the same on the host and in a guest. */
export function stepEnvironment(
  { verbosity, configFile, galaxyRolesPath }: AnsibleRun,
  resolve: (path: string) => string,
): Record<string, string> {
  return {
    ...unlessSet({
      ANSIBLE_NOCOWS: '1',
      ANSIBLE_TRANSFORM_INVALID_GROUP_CHARS: 'ignore',
      ...(verbosity === 0 && { ANSIBLE_DISPLAY_SKIPPED_HOSTS: '0' }),
    }),
    ...(configFile && { ANSIBLE_CONFIG: resolve(configFile) }),
    ...(galaxyRolesPath && { ANSIBLE_ROLES_PATH: resolve(galaxyRolesPath) }),
    ANSIBLE_SHOW_CUSTOM_STATS: '1',
    PYTHONUNBUFFERED: '1',
  };
}

export function hostEnvironment({ projectDir, plan, secrets }: ProvisionContext): Record<string, string> {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  const ownConfig = [projectDir, resolveUserPath(projectDir, plan.ansible?.dir ?? '.')]
    .map((directory) => join(directory, 'ansible.cfg'))
    .find((file) => existsSync(file));
  return {
    ...unlessSet({
      ANSIBLE_FORKS: String(Math.min(Math.max(plan.machines.length, FORKS.least), FORKS.most)),
      ...(ownConfig && { ANSIBLE_CONFIG: ownConfig }),
    }),
    // Ansible refuses to start in a locale that is not UTF-8.
    ...(!/utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '') && {
      LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    }),
    ...secrets,
  };
}

function unlessSet(defaults: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, process.env[name] || value]));
}
