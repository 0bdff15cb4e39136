import { LIMITS, measure, tooManyNodes } from '../config/limits.ts';
import { type Definition, definitionsOf } from '../config/machine-layers.ts';
import {
  formatKeyPath,
  type Json,
  type MapNode,
  mapChildren,
  mapNode,
  nodeAt,
  type TreeNode,
  textOf,
} from '../config/tree.ts';
import { ExpressionError } from '../expressions/errors.ts';
import { mayHoldExpression } from '../expressions/evaluator.ts';
import { type Evaluation, type Scope, TreeEvaluator } from '../expressions/tree-evaluator.ts';
import { LazyValue, lookUp, type Value, type Variables } from '../expressions/variables.ts';
import { ConfigError } from '../system/errors.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { machineName, megabytes } from './schema/fields.ts';
import { type LabInput, type MachineInput, machineSchema } from './schema/lab.ts';
import { validate } from './schema/validate.ts';

/** What each stage of one plan shares. */
export type PlanContext = Evaluation & {
  readonly lab: LabInput;
  /** What every expression sees: `params`, `env` and `vips`. */
  readonly variables: Variables;
};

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
  for (const definition of definitionsOf(withOutlineEvaluated(root, [], context), context.findings)) {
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

// One expression may stand for `machines`, `defaults` or `clusters`, or for one machine or cluster.
function withOutlineEvaluated<T extends TreeNode>(node: T, path: readonly string[], context: PlanContext): T {
  const [top, below] = [path.length === 0, path.at(-1)];
  const holdsNames = path.length % 2 === 1;
  if (holdsNames ? below === 'defaults' : !top && path.at(-2) === 'machines') return node;
  return mapChildren(node, (child, key) => {
    if (!holdsNames && !['defaults', 'machines', ...(top ? ['clusters'] : [])].includes(key)) return child;
    const scope = () => ({ variables: context.variables, reader: 'ephman' as const });
    const value = child.kind === 'scalar' ? new TreeEvaluator(child, [...path, key], scope, context).at() : child;
    if (value === child && context.findings.hasErrorAt(child.source) && child.kind === 'scalar') return undefined;
    return value && withOutlineEvaluated(value, [...path, key], context);
  });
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

export const DEFAULT_MEMORY = 1024;
export const DEFAULT_CPUS = 1;

const STEP_KEYS = ['provisions', 'triggers'];

/** One machine while its keys are being worked out. */
export class Instance {
  /** Its keys, evaluated on demand. */
  readonly keys: TreeEvaluator;
  /** What `node` is in an expression. */
  readonly node: LazyValue;
  /** Known once all addresses are assigned. */
  ips: readonly string[] | undefined;

  constructor(
    readonly definition: Definition,
    readonly nodeIndex: number,
    readonly index: number,
    private readonly context: PlanContext,
  ) {
    const { tree, path, guest, cluster = '', groupIndex } = definition;
    const names = (): string[] => [...new Set([...Object.keys(DERIVED), ...tree.entries.keys()])];
    const child = (key: string): Value | undefined =>
      Object.hasOwn(DERIVED, key) ? DERIVED[key]?.(this) : (this.keys.valueAt(key) ?? this.keys.valueAt('vars', key));
    const entry = (key: string): [string, Json] => [key, lookUp({ node: this.node }, ['node', key]) ?? null];
    const whole = (): Json =>
      Object.fromEntries(
        names()
          .filter((key) => !STEP_KEYS.includes(key))
          .map(entry),
      );
    this.node = new LazyValue(names, child, whole);
    const own = { node_index: nodeIndex, group_index: groupIndex, group_name: guest, cluster_name: cluster };
    const scope = scopeOf(definition, { node: this.node, ...own, ...context.variables });
    this.keys = new TreeEvaluator(tree, path, scope, context);
  }

  get name(): string {
    const { guest, cluster, tree } = this.definition;
    const number = textOf(nodeAt(tree, 'instances')) === undefined ? '' : this.nodeIndex + 1;
    return this.#text('machine_name') || `${cluster === undefined ? '' : `${cluster}-`}${guest}${number}`;
  }

  get hostname(): string {
    return this.#text('hostname') || this.name.replaceAll('_', '-');
  }

  get fqdn(): string | undefined {
    const { domain } = this.context.lab;
    const given = this.#text('fqdn');
    if (given || !domain) return given || undefined;
    return this.hostname.endsWith(`.${domain}`) ? this.hostname : `${this.hostname}.${domain}`;
  }

  #text(key: string): string | undefined {
    return textOf(this.keys.at(key));
  }
}

// `boxname` and `group_index`, a node's number in its group, are vagrant-compose's names.
const DERIVED: Readonly<Record<string, (instance: Instance) => Value | undefined>> = {
  name: ({ name }) => name,
  boxname: ({ name }) => name,
  hostname: ({ hostname }) => hostname,
  fqdn: ({ fqdn, hostname }) => fqdn ?? hostname,
  ip: (instance) => (instance.ips ? instance.ips[0] : addressBeforeAssignment(instance)),
  ips: (instance) => instance.ips ?? [addressBeforeAssignment(instance)],
  memory: ({ keys }) => megabytes(keys.valueAt('memory') ?? DEFAULT_MEMORY),
  cpus: ({ keys }) => Number(keys.valueAt('cpus') ?? DEFAULT_CPUS),
  aliases: ({ keys }) => keys.valueAt('aliases') ?? [],
  ansible_groups: ({ keys }) => keys.valueAt('ansible_groups') ?? [],
  attributes: ({ keys }) => keys.valueAt('attributes') ?? {},
  index: ({ index }) => index,
  node_index: ({ nodeIndex }) => nodeIndex,
  group_index: ({ nodeIndex }) => nodeIndex,
  group_name: ({ definition }) => definition.guest,
  cluster_name: ({ definition }) => definition.cluster ?? '',
};

function addressBeforeAssignment({ keys }: Instance): string {
  const given = keys.valueAt('ip');
  if (typeof given === 'string' && /^\d/.test(given)) return given.replace(/\/.*/, '');
  throw new ExpressionError(
    'expressions form a cycle: node.ip is assigned only once names and given addresses are known',
    'Give the machine an `ip`, or do not use node.ip here.',
  );
}

function scopeOf({ tree }: Definition, variables: Variables): Scope {
  // Where a machine has its own variable `env` or `node`, its other variables mean that one, as they do for Ansible.
  const isShadowed = (name: string): boolean => {
    const own = nodeAt(tree, 'vars', name) ?? nodeAt(tree, name);
    return own !== undefined && name !== 'params' && !mayHoldExpression(textOf(own) ?? '');
  };
  const unshadowed = Object.fromEntries(Object.entries(variables).filter(([name]) => !isShadowed(name)));
  const isForAnsible = (key: string, depth: number): boolean =>
    depth === 0 ? key === 'attributes' : /^(extra_vars|host_vars|.+:vars)$/.test(key);
  return (path) => {
    const [key = ''] = path;
    if (key === 'vars') return undefined;
    const isOwn = MACHINE_KEYS.includes(key) && !path.some(isForAnsible);
    return isOwn ? { variables, reader: 'ephman' } : { variables: unshadowed, reader: 'ansible' };
  };
}
