import { ExpressionError } from '../config/expressions/errors.ts';
import { LazyValue } from '../config/expressions/variables.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { type MapNode, sourceAt } from '../config/tree.ts';
import { assignAddresses, type Claimant, type Interface } from './addresses.ts';
import type { PlanContext } from './context.ts';
import type { Instance } from './instance.ts';
import { requestedInterfaces } from './interfaces.ts';

export type RecalledAddresses = Readonly<Record<string, readonly string[]>>;

/** The reserved addresses by name. One that ephman chooses is undefined until addresses are assigned. */
export type Vips = Map<string, string | undefined>;

/** Assigns the addresses of `instances` and `vips`, and returns each instance's interfaces. */
export function addressLab(
  { instances, vips, root }: { instances: readonly Instance[]; vips: Vips; root: MapNode },
  recalledAddresses: RecalledAddresses,
  context: PlanContext,
): Interface[][] {
  const recalled = new Map(Object.entries(recalledAddresses));
  const machines = instances.map(
    (instance): Claimant => ({
      name: instance.name,
      group: instance.definition.path.join('.'),
      position: instance.nodeIndex,
      requests: requestedInterfaces(instance, context),
      recalled: recalled.get(instance.name) ?? [],
    }),
  );
  const reservations = Array.from(vips, ([name, ip]): Claimant => {
    const request = { ip, key: formatKeyPath(['vip', name]), source: sourceAt(root, ['vip', name]) };
    return { name: `the vip ${name}`, group: `vip.${name}`, position: -1, requests: [request], recalled: [] };
  });
  for (const { name } of machines) recalled.delete(name);
  const networks = { declared: context.lab.network ?? [], reserved: [...recalled.values()].flat() };
  const assigned = assignAddresses([...reservations, ...machines], networks, context.findings);

  for (const name of vips.keys()) vips.set(name, assigned.shift()?.[0]?.ip ?? '');
  for (const [index, instance] of instances.entries()) instance.ips = assigned[index]?.map(({ ip }) => ip);
  return assigned;
}

/** What `vips` is in an expression. */
export function vipsVariable(vips: Vips): LazyValue {
  const addressOf = (name: string): string | undefined => {
    if (!vips.has(name) || vips.get(name) !== undefined) return vips.get(name);
    throw new ExpressionError(
      `expressions form a cycle: vips.${name} is assigned only once names and given addresses are known`,
      'Give the vip an address, or do not use it here.',
    );
  };
  const whole = () => Object.fromEntries([...vips.keys()].map((name) => [name, addressOf(name) ?? null]));
  return new LazyValue(() => vips.keys(), addressOf, whole);
}
