import type { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { sourceAt } from '../config/tree.ts';
import type { Fault } from '../system/errors.ts';
import type { MachineDraft } from './machine.ts';

const COMPUTE_IT = 'In a group, compute it from node_index or node.name.';

/** Refuses two machines that share a name, a bridged address, or a host port that may not move. */
export function checkClashes(machines: readonly MachineDraft[], vipNames: readonly string[], findings: Findings): void {
  const owners = new Map<string, MachineDraft | string>(
    vipNames.map((name) => [`host ${name.toLowerCase()}`, 'a vip']),
  );
  // The earlier owner of a thing, described; the first to ask becomes its owner.
  const rivalFor = (thing: string, machine: MachineDraft): string | undefined => {
    const owner = owners.get(thing.toLowerCase()) ?? machine;
    owners.set(thing.toLowerCase(), owner);
    if (typeof owner === 'string') return owner;
    return owner === machine ? undefined : formatKeyPath(owner.instance.definition.path);
  };

  const distinct = machines.filter((machine) => {
    const rival = rivalFor(`machine ${machine.plan.name}`, machine);
    const message = `duplicate name: ${rival} already makes a machine called ${machine.plan.name}`;
    const hint = "Rename one. A group's machines are its key followed by 1, 2, 3…";
    if (rival) findings.error({ ...placeOf(machine, 'machine_name'), message, hint });
    return !rival;
  });
  for (const machine of distinct) {
    const { hostname, fqdn, ports, publicNetworks } = machine.plan;
    for (const [key, name] of Object.entries({ hostname, fqdn })) {
      const rival = name && rivalFor(`host ${name}`, machine);
      if (!rival) continue;
      const message = `duplicate name: ${rival} already has the ${key} ${name}`;
      findings.error({ ...placeOf(machine, key), message, hint: `Give each machine its own. ${COMPUTE_IT}` });
      break;
    }
    for (const { ip, source } of publicNetworks) {
      const rival = ip && rivalFor(`ip ${ip}`, machine);
      const message = `duplicate address: ${rival} already has ${ip}`;
      if (rival) findings.error({ ...placeOf(machine, 'public_networks'), source, message, hint: COMPUTE_IT });
    }
    for (const { host, hostIp, protocol, autoCorrect, source } of ports) {
      const rival = !autoCorrect && rivalFor(`port ${hostIp} ${host} ${protocol}`, machine);
      const message = `${rival} already has host port ${host}, and auto_correct is off`;
      if (rival) findings.error({ ...placeOf(machine, 'fw_ports'), source, message, hint: COMPUTE_IT });
    }
  }
  for (const machine of distinct) {
    for (const alias of machine.input.aliases ?? []) {
      const rival = rivalFor(`host ${alias}`, machine);
      const message = `duplicate name: ${rival} already has the name ${alias}`;
      if (rival) findings.error({ ...placeOf(machine, 'aliases'), message, hint: `Give each its own. ${COMPUTE_IT}` });
    }
  }
}

function placeOf({ instance, tree }: MachineDraft, key: string): Pick<Fault, 'source' | 'key'> {
  const { path } = instance.definition;
  return { source: sourceAt(tree, [key]), key: formatKeyPath(tree.entries.has(key) ? [...path, key] : path) };
}
