import type { AnsibleGroup, JsonMap, MachinePlan, Plan } from '../../plan/types.ts';
import { shellJoin } from '../../system/shell-quote.ts';
import { asData, variableMarker } from './data.ts';

const LOGIN_USER = 'vagrant';

/**
 * The lab as a YAML inventory. Every machine is in it, running or not, with all its variables: a host_vars file that the
 * user wrote then adds to them, and a playbook in any directory sees them. Without `sshConfig` it only describes the lab.
 */
export function buildInventory(plan: Plan, sshConfig: string | undefined): JsonMap {
  const marked = variableMarker(plan);
  const { all, ...groups } = { ...groupsOfMachines(plan), ...plan.ansible?.groups };
  const hosts = plan.machines.map((machine) => [
    machine.name,
    { ...marked(machine.hostVars), ephman: facts(plan, machine) },
  ]);
  const children = Object.entries(groups).map(([name, group]) => [
    name,
    groupEntry({ ...group, vars: marked(group.vars) }),
  ]);
  // Unlike the "common" arguments, these replace Ansible's own shared connections, which it names by host name alone.
  const connection = sshConfig && { ansible_ssh_args: asData(shellJoin(['-F', sshConfig])), ansible_pipelining: true };
  const lab = { ephman_hosts: asData(plan.hosts), params: asData(plan.params) };
  return {
    all: {
      vars: { ansible_user: LOGIN_USER, ...connection, ...lab, ...marked(all?.vars ?? {}) },
      hosts: Object.fromEntries(hosts),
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
  const names = new Set(ansible ? [] : machines.flatMap(({ groups }) => groups));
  const hostsOf = (group: string): string[] => machines.filter((m) => m.groups.includes(group)).map((m) => m.name);
  return Object.fromEntries([...names].map((name) => [name, { hosts: hostsOf(name), children: [], vars: {} }]));
}

function groupEntry({ hosts, children, vars }: AnsibleGroup): JsonMap {
  const members = (names: readonly string[]): JsonMap => Object.fromEntries(names.map((name) => [name, {}]));
  return {
    ...(hosts.length > 0 && { hosts: members(hosts) }),
    ...(children.length > 0 && { children: members(children) }),
    ...(Object.keys(vars).length > 0 && { vars }),
  };
}
