import { mapChildren, onlyKeys } from '../config/edit.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { type MapNode, nodeAt, sourceAt, type TreeNode } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import type { PlanContext } from './context.ts';
import type { Instance } from './instance.ts';
import { addressSchema } from './schema/machine.ts';
import { validate } from './schema/validate.ts';

/** A private interface that a machine asks for. */
export type InterfaceRequest = {
  /** Absent where ephman chooses. */
  readonly ip?: string;
  readonly prefix?: number;
  /** Its position in `private_networks`, if it comes from there. */
  readonly entry?: number;
  readonly key: string;
  readonly source: Source;
};

const ADDRESS_KEYS = Object.keys(addressSchema.shape);
const ENTRY_KEYS = ['enabled', 'ip', 'ip_private', 'netmask'];

/** A machine's private interfaces: those of `ip` first, each taking a `private_networks` entry that has no address. */
export function requestedInterfaces(instance: Instance, { findings, lab }: PlanContext): InterfaceRequest[] {
  const { path, tree } = instance.definition;
  const { value, accepted } = validate(addressSchema, addressKeys(instance), path, findings);
  const at = (...keys: (string | number)[]) => ({
    key: formatKeyPath([...path, ...keys]),
    source: sourceAt(accepted, keys),
  });

  const entries = (value.private_networks ?? []).flatMap(({ enabled, ip_private, ip, netmask }, entry) => {
    const address = ip_private ?? ip;
    const place = at('private_networks', entry, ...(address ? [ip_private ? 'ip_private' : 'ip'] : []));
    return enabled === false ? [] : [{ ...place, entry, ip: address?.ip, prefix: address?.prefix ?? netmask }];
  });
  const own = (value.ip ?? []).map(({ ip, prefix }, index): InterfaceRequest => {
    const match = entries.find((each) => each.ip === ip) ?? entries.find((each) => each.ip === undefined);
    if (match) entries.splice(entries.indexOf(match), 1);
    const place = nodeAt(accepted, 'ip', index) ? at('ip', index) : at('ip');
    return { ...place, entry: match?.entry, ip, prefix: prefix ?? match?.prefix };
  });
  const requests: InterfaceRequest[] = [...own, ...entries];
  if (requests.length === 0 && lab.network?.length) requests.push({ key: formatKeyPath(path), source: tree.source });
  return requests.map((request) => ({ ...request, prefix: request.prefix ?? value.netmask }));
}

// The rest of a network's entry may use `node.ip`, so it is evaluated only after addresses are assigned.
function addressKeys({ definition, keys }: Instance): MapNode {
  const evaluated = (node: TreeNode, ...path: string[]): TreeNode | undefined =>
    node.kind === 'map' ? mapChildren(onlyKeys(node, ENTRY_KEYS), (_, key) => keys.at(...path, key)) : keys.at(...path);
  return mapChildren(onlyKeys(definition.tree, ADDRESS_KEYS), (node, key) =>
    key === 'private_networks' && node.kind === 'list'
      ? mapChildren(node, (entry, index) => evaluated(entry, key, index))
      : keys.at(key),
  );
}
