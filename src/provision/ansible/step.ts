import { posix } from 'node:path';
import { toYaml } from '../../config/write.ts';
import type { AnsibleStep } from '../../plan/steps/types.ts';
import type { JsonMap, MachinePlan } from '../../plan/types.ts';
import { resolveUserPath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { LabEvent } from '../../system/events.ts';
import { readIfPresent } from '../../system/files.ts';
import { shellJoin } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import type { Target } from '../context.ts';
import { existingPath, extraVarsPath } from '../paths.ts';
import { runShippedScript } from '../scripts.ts';
import { asData, buildInventory, inventoryOf, variableMarker } from './inventory.ts';
import { followAnsible } from './output.ts';
import { hostEnvironment, playbookOptions, runAnsible, stepEnvironment, writeAnsibleFiles } from './playbook.ts';

type Variables = Readonly<Record<string, unknown>>;

const LOOPBACK = /^(localhost|127\.[\d.]+)$/;
// Vagrant forwards 2222 to its first machine's sshd, and counts from 2200 for the others.
const VAGRANT_PORTS = { first: 2222, others: 2200 };
// Given a password under any of its names, Ansible wants sshpass.
const NO_PASSWORD = { ansible_password: '', ansible_ssh_pass: '', ansible_ssh_password: '' };

/** Runs a step's playbook from the host. */
export async function runAnsibleStep(step: AnsibleStep, target: Target): Promise<void> {
  const { context, machine, guest, operation } = target;
  const onHost = (path: string): string => resolveUserPath(context.projectDir, path);
  const env = { ...hostEnvironment(context), ...stepEnvironment(step, onHost) };
  const options = { cwd: context.projectDir, env, signal: operation.signal };
  const galaxy = galaxyOptions(step, onHost);
  const onLine = (line: string): void => operation.emit({ type: 'output', line });
  if (galaxy.length > 0) await run('ansible-galaxy', ['install', ...galaxy], { ...options, onLine });

  let inventories: (string | JsonMap)[];
  let ownHosts = [machine.name];
  if (typeof step.inventory === 'string') {
    const path = existingPath(context.projectDir, step.inventory);
    const vault = step.vaultPasswordFile ? [`--vault-password-file=${onHost(step.vaultPasswordFile)}`] : [];
    const { stdout } = await run('ansible-inventory', [`--inventory=${path}`, '--list', ...vault], options);
    const machineOf = matchHosts(JSON.parse(stdout), context.plan.machines);
    const aliases = [...machineOf.keys()].filter((host) => machineOf.get(host) === machine.name);
    if (aliases.length > 0 && !aliases.includes(machine.name)) ownHosts = aliases;
    inventories = [path, connections(machineOf, context.sshConfig)];
  } else if (step.inventory) {
    const blocks = hostBlocks(context.sshConfig);
    const created = context.plan.machines.map(({ name }) => name).filter((name) => blocks.has(name));
    const machineOf = new Map(created.map((name) => [name, name]));
    inventories = [inventoryOf(context.plan, step.inventory, created), connections(machineOf, context.sshConfig)];
  } else {
    inventories = [writeAnsibleFiles(context, operation)];
  }
  // As under Vagrant, the login user wins over the author's inventory and over a play's `remote_user`.
  const user = typeof step.inventory === 'string' ? [`--extra-vars=ansible_user=${guest.user}`] : [];
  const ansibleRun = { ...step, limit: step.limit ?? ownHosts.join(','), options: [...user, ...(step.options ?? [])] };
  const failure = await runAnsible(context, ansibleRun, inventories, operation);
  if (failure) throw new EphmanError(failure.reason, { detail: failure.detail });
}

/** Runs a step's playbook with the guest's own Ansible. All its paths are in the guest. */
export async function runAnsibleLocalStep(step: AnsibleStep, target: Target): Promise<void> {
  const { context, machine, operation } = target;
  const { plan, secrets } = context;
  const { dir = '/vagrant', inventory, extraVars } = step;
  const inGuest = (path: string): string => posix.resolve(dir, path);
  const names = plan.machines.map(({ name }) => name);
  const local = { all: { hosts: { [machine.name]: { ansible_connection: 'local' } } } };
  const generated =
    typeof inventory === 'object' ? inventoryOf(plan, inventory, names) : buildInventory(plan, undefined);
  // They travel as arguments, in which a secret stays a reference for Ansible to look up.
  const files = [
    typeof inventory === 'string' ? '' : toYaml(generated),
    typeof inventory === 'string' ? '' : toYaml(local),
    typeof extraVars === 'object' ? toYaml(variableMarker(plan)(extraVars)) : '',
  ];
  const args = [
    ...(typeof inventory === 'string' ? [`--inventory=${inGuest(inventory)}`] : []),
    ...(typeof extraVars === 'string' ? [`--extra-vars=@${inGuest(extraVarsPath(extraVars))}`] : []),
    ...playbookOptions({ ...step, limit: step.limit ?? machine.name }, inGuest),
    inGuest(step.playbook),
  ];
  const [GALAXY_FILE = '', GALAXY_PATH = ''] = galaxyOptions(step, inGuest);
  const tool = { TOOL_INSTALL: String(step.install ?? true), PLAYBOOK_DIR: dir, GALAXY_FILE, GALAXY_PATH };
  const env = { ...tool, ...stepEnvironment(step, inGuest), ...secrets };
  const output = followAnsible(operation);
  const emit = (event: LabEvent): void => (event.type === 'output' ? output.onLine(event.line) : operation.emit(event));
  const script = { name: 'ansible', args: [...files, ...args], env, privileged: false };
  await runShippedScript(script, { ...target, operation: { ...operation, emit } }).catch((error) => {
    const failure = output.failedTasks();
    throw failure ? new EphmanError(failure.reason, { detail: failure.detail }) : error;
  });
  output.sayClosingMessages();
}

// Without Vagrant's --force, which would undo edits to an installed role, and need the network at each run.
function galaxyOptions({ galaxyRoleFile, galaxyRolesPath, playbook }: AnsibleStep, resolve: (path: string) => string) {
  const roles = galaxyRolesPath ?? posix.join(posix.dirname(playbook), 'roles');
  return galaxyRoleFile ? [`--role-file=${resolve(galaxyRoleFile)}`, `--roles-path=${resolve(roles)}`] : [];
}

/** The machine that each host of an author's inventory stands for, given what `ansible-inventory --list` prints. */
function matchHosts(
  listing: Readonly<Record<string, Variables>>,
  machines: readonly MachinePlan[],
): Map<string, string> {
  const hostVars = (listing._meta?.hostvars ?? {}) as Readonly<Record<string, Variables>>;
  const hosts = Object.values(listing).flatMap(({ hosts }) => (Array.isArray(hosts) ? (hosts as string[]) : []));
  const named = (word: unknown): MachinePlan | undefined =>
    machines.find(({ name }) => name === word) ??
    machines.find(({ hostname, fqdn, ips }) => [hostname, fqdn ?? hostname, ...ips].some((each) => each === word));
  const atPort = (port: number): MachinePlan | undefined =>
    machines.find(({ ports }) => ports.some((p) => p.guest === 22 && p.host === port)) ??
    machines[port === VAGRANT_PORTS.first ? 0 : port >= VAGRANT_PORTS.others ? port - VAGRANT_PORTS.others + 1 : -1];
  return new Map(
    hosts.flatMap((host): [string, string][] => {
      const variables = hostVars[host] ?? {};
      const address = variables.ansible_ssh_host ?? variables.ansible_host ?? host;
      const port = Number(variables.ansible_ssh_port ?? variables.ansible_port);
      const machine = named(address) ?? named(host) ?? (LOOPBACK.test(String(address)) ? atPort(port) : undefined);
      return machine ? [[host, machine.name]] : [];
    }),
  );
}

/**
 * An inventory that sends each host's connections to its machine. `ansible_host` stays as it is, since playbooks read it
 * as the machine's address; ssh takes the first value of an option, and Ansible puts these arguments first.
 */
function connections(machineOf: ReadonlyMap<string, string>, sshConfig: string): JsonMap {
  const blocks = hostBlocks(sshConfig);
  const hosts = [...machineOf].map(([host, machine]) => {
    // Without a block, ssh must fail, and not try what else may answer at the author's address.
    const settings = blocks.get(machine) ?? ['ProxyCommand false'];
    const args = shellJoin(['-F', '/dev/null', ...settings.flatMap((setting) => ['-o', setting])]);
    const user = settings.find((setting) => setting.startsWith('User '))?.slice('User '.length);
    return [host, { ansible_ssh_args: asData(args), ...NO_PASSWORD, ...(user && { ansible_user: user }) }];
  });
  return { all: { hosts: Object.fromEntries(hosts) } };
}

/** The settings of each machine in the lab's ssh_config, which has only those that have been started. */
function hostBlocks(sshConfig: string): Map<string, string[]> {
  const blocks = (readIfPresent(sshConfig) ?? '').split(/^Host /m).map((block) => block.trim().split(/\n\s*/));
  return new Map(blocks.map(([name = '', ...settings]) => [name, settings]));
}
