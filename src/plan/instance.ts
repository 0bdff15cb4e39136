import { ExpressionError } from '../config/expressions/errors.ts';
import { mayHoldExpression } from '../config/expressions/evaluator.ts';
import { type Scope, TreeEvaluator } from '../config/expressions/tree-evaluator.ts';
import { LazyValue, lookUp, type Value, type Variables } from '../config/expressions/variables.ts';
import type { Definition } from '../config/machine-layers.ts';
import { type Json, nodeAt, textOf } from '../config/tree.ts';
import type { PlanContext } from './context.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { megabytes } from './schema/fields.ts';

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
    const scope = scopeOf(definition, { ...context.variables, ...own, node: this.node });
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
  return (path) => {
    const [key = ''] = path;
    if (key === 'vars') return undefined;
    const isOwn = MACHINE_KEYS.includes(key) && key !== 'attributes' && !path.includes('extra_vars');
    return isOwn ? { variables, reader: 'ephman' } : { variables: unshadowed, reader: 'ansible' };
  };
}
