import { formatKeyPath } from '../config/key-path.ts';
import { LIMITS, tooManyNodes } from '../config/limits.ts';
import { type Definition, definitionsOf } from '../config/machine-layers.ts';
import { measure } from '../config/measure.ts';
import { type MapNode, mapNode, nodeAt } from '../config/tree.ts';
import { ConfigError } from '../system/errors.ts';
import type { PlanContext } from './context.ts';
import { Instance } from './instance.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { warnOfNearMisses } from './near-misses.ts';
import { machineName } from './schema/fields.ts';
import { type MachineInput, machineSchema } from './schema/machine.ts';
import { validate } from './schema/validate.ts';

export type Expansion = {
  /** In boot order. */
  readonly instances: readonly Instance[];
  /** The entries under `machines`, also those that make no machine. */
  readonly definitions: readonly Definition[];
  /** The names of the machines that `enabled: false` dropped. */
  readonly dropped: readonly string[];
};

/** Turns each entry under `machines` into its machines. */
export function expandMachines(root: MapNode, context: PlanContext): Expansion {
  const counted = countWithinLimits(root, context);
  const instances: Instance[] = [];
  const dropped: string[] = [];
  for (const [definition, count] of counted) {
    warnOfNearMisses(definition.tree, MACHINE_KEYS, definition.path, context.findings);
    for (let nodeIndex = 0; nodeIndex < count; nodeIndex++) {
      const instance = new Instance(definition, nodeIndex, instances.length, context);
      if (readEarly(instance, 'enabled', context) === false) dropped.push(instance.name);
      else instances.push(instance);
    }
  }
  for (const instance of instances) checkDerivedName(instance, context);
  return { instances, definitions: [...counted.keys()], dropped };
}

function countWithinLimits(root: MapNode, context: PlanContext): Map<Definition, number> {
  const counted = new Map<Definition, number>();
  let machines = 0;
  let nodes = 0;
  for (const definition of definitionsOf(root, context.findings)) {
    const count = readEarly(new Instance(definition, 0, machines, context), 'instances', context) ?? 1;
    const { source } = nodeAt(definition.tree, 'instances') ?? definition.tree;
    counted.set(definition, count);
    machines += count;
    nodes += measure(definition.tree).nodes * Math.max(count, 1);
    if (nodes > LIMITS.nodes) throw tooManyNodes(source);
    if (Math.max(machines, counted.size) <= LIMITS.machines) continue;
    const message = `there are more than ${LIMITS.machines.toLocaleString('en')} machines, which is the limit`;
    throw new ConfigError([
      { source, key: formatKeyPath(definition.path), message, hint: 'Split the lab into several.' },
    ]);
  }
  return counted;
}

function readEarly<Key extends 'enabled' | 'instances'>(
  { keys, definition }: Instance,
  key: Key,
  { findings }: PlanContext,
): MachineInput[Key] {
  const node = keys.at(key);
  return node && validate(machineSchema, mapNode([[key, node]], node.source), definition.path, findings).value[key];
}

function checkDerivedName({ name, definition, keys }: Instance, { findings }: PlanContext): void {
  const issue = keys.at('machine_name') ? undefined : machineName.safeParse(name).error?.issues[0];
  if (!issue) return;
  const message = `${JSON.stringify(name)} cannot be the name of a machine`;
  const hint = issue.message.split('\n')[1];
  findings.error({ source: definition.tree.source, key: formatKeyPath(definition.path), message, hint });
}
