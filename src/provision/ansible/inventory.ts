import { holdsSecret } from '../../config/secrets.ts';
import { isJsonMap } from '../../config/tree.ts';
import type { AnsibleStep } from '../../plan/steps/types.ts';
import type { AnsibleGroup, Json, JsonMap, MachinePlan, Plan } from '../../plan/types.ts';
import { shellJoin } from '../../system/programs.ts';

type StepInventory = Exclude<AnsibleStep['inventory'], string | undefined>;

const LOGIN_USER = 'vagrant';
const SCRIPT_KEYS = ['provisions', 'triggers'];

/**
 * The lab as a YAML inventory. Every machine is in it, running or not, with all its variables: a host_vars file that the
 * user wrote then adds to them, and a playbook in any directory sees them. Without `sshConfig` it only describes the lab.
 */
export function buildInventory(plan: Plan, sshConfig: string | undefined): JsonMap {
  const marked = variableMarker(plan);
  const hosts = plan.machines.map((machine) => {
    const user = machine.ssh?.username;
    return [
      machine.name,
      { ...(user && { ansible_user: user }), ...marked(machine.hostVars), ephman: facts(plan, machine) },
    ];
  });
  // Unlike the "common" arguments, these replace Ansible's own shared connections, which it names by host name alone.
  const connection = sshConfig && { ansible_ssh_args: asData(shellJoin(['-F', sshConfig])), ansible_pipelining: true };
  const vars = {
    ansible_user: LOGIN_USER,
    ...connection,
    ephman_hosts: asData(plan.hosts),
    params: asData(plan.params),
  };
  return arrange(plan, Object.fromEntries(hosts), { ...groupsOfMachines(plan), ...plan.ansible?.groups }, vars);
}

/** The inventory that a step spells out, for some of the machines. Nothing of the lab becomes a variable in it. */
export function inventoryOf(plan: Plan, { groups, hostVars }: StepInventory, machines: readonly string[]): JsonMap {
  const marked = variableMarker(plan);
  const hosts = Object.fromEntries(machines.map((name) => [name, marked(hostVars[name] ?? {})]));
  const narrowed = Object.entries(groups).map(([name, group]) => [
    name,
    { ...group, hosts: group.hosts.filter((host) => Object.hasOwn(hosts, host)) },
  ]);
  return arrange(plan, hosts, Object.fromEntries(narrowed), {});
}

function arrange(plan: Plan, hosts: JsonMap, { all, ...groups }: StepInventory['groups'], vars: JsonMap): JsonMap {
  const marked = variableMarker(plan);
  const children = Object.entries(groups).map(([name, group]) => [
    name,
    groupEntry({ ...group, vars: marked(group.vars) }),
  ]);
  return {
    all: {
      vars: { ...vars, ...marked(all?.vars ?? {}) },
      hosts,
      ...(children.length > 0 && { children: Object.fromEntries(children) }),
    },
  };
}

/** A plan with what only the lab that was brought up knows: its engine, and the host ports that it got. */
export function withRecordedFacts(plan: Plan, recorded: Plan): Plan {
  const ports = new Map(recorded.machines.map((machine) => [machine.name, machine.ports]));
  const machines = plan.machines.map((machine) => ({ ...machine, ports: ports.get(machine.name) ?? machine.ports }));
  return { ...plan, engine: recorded.engine, machines };
}

function facts({ engine, env, vips }: Plan, machine: MachinePlan): JsonMap {
  const { name, hostname, fqdn = hostname, cluster = null, ips } = machine;
  const networks = machine.networks.map(({ ip, prefix, subnet }) => ({ ip, prefix, subnet }));
  const ports = machine.ports.map(({ guest, host, hostIp, protocol }) => ({ guest, host, host_ip: hostIp, protocol }));
  // Written out for each machine, the list of all would make the file grow with the square of the lab.
  const hosts = '{{ ephman_hosts }}';
  return { name, hostname, fqdn, cluster, env: env ?? null, engine, ips, networks, ports, vips, hosts };
}

/** `ansible_groups` count also in a lab that has no `ansible` section, for its `ansible` steps. */
function groupsOfMachines({ machines, ansible }: Plan): Record<string, AnsibleGroup> {
  const members = new Map<string, string[]>();
  for (const { name, groups } of ansible ? [] : machines) {
    for (const group of groups) if (!members.get(group)?.push(name)) members.set(group, [name]);
  }
  return Object.fromEntries([...members].map(([group, hosts]) => [group, { hosts, children: [], vars: {} }]));
}

function groupEntry({ hosts, children, vars }: AnsibleGroup): JsonMap {
  const members = (names: readonly string[]): JsonMap => Object.fromEntries(names.map((name) => [name, {}]));
  return {
    ...(hosts.length > 0 && { hosts: members(hosts) }),
    ...(children.length > 0 && { children: members(children) }),
    ...(Object.keys(vars).length > 0 && { vars }),
  };
}

/** Marks text that only looks like a template, so that Ansible does not evaluate it. */
export function asData(value: Json): Json {
  return markText(value, () => true);
}

/**
 * Prepares the user's variables for Ansible. Templates in them are Ansible's to evaluate, but not a parameter's value
 * that an expression put there, and not a script with `${#list[@]}` in it.
 */
export function variableMarker({ paramsEnv }: Plan): (variables: JsonMap) => JsonMap {
  const values = Object.values(paramsEnv).filter(looksLikeTemplate);
  const holdsParam = (text: string): boolean => values.some((value) => text.includes(value));
  const mark = (key: string, value: Json): Json =>
    SCRIPT_KEYS.includes(key) ? asData(value) : markText(value, holdsParam);
  return (variables) => Object.fromEntries(Object.entries(variables).map(([key, value]) => [key, mark(key, value)]));
}

function markText(value: Json, isData: (text: string) => boolean): Json {
  if (typeof value === 'string') return looksLikeTemplate(value) && isData(value) ? { __ansible_unsafe: value } : value;
  if (Array.isArray(value)) return value.map((item) => markText(item, isData));
  if (!isJsonMap(value) || '__ansible_unsafe' in value) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, markText(item, isData)]));
}

// A secret's lookup is a real template.
function looksLikeTemplate(text: string): boolean {
  return /\{[{%#]/.test(text) && !holdsSecret(text);
}
