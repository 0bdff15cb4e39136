import { Findings } from '../config/findings.ts';
import type { DefinitionFinder } from '../config/step-files.ts';
import {
  formatKeyPath,
  isNull,
  type MapNode,
  mapChildren,
  nodeAt,
  onlyKeys,
  sourceAt,
  toPlain,
  withoutKeys,
} from '../config/tree.ts';
import { mayHoldExpression } from '../expressions/evaluator.ts';
import type { Diagnostic } from '../system/errors.ts';
import type { Interface } from './addresses.ts';
import { buildDevices, type MachineKeys } from './devices.ts';
import { DEFAULT_CPUS, DEFAULT_MEMORY, type Instance, type PlanContext } from './instances.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { megabytes } from './schema/fields.ts';
import { type MachineInput, machineSchema, SHARED_KEYS, sharedKeysSchema } from './schema/lab.ts';
import { validate } from './schema/validate.ts';
import { buildSteps } from './steps/build.ts';
import { buildTriggers, type Complain, type Entry } from './steps/scripts.ts';
import type { JsonMap, MachinePlan } from './types.ts';

/** A machine that lacks only what depends on the others: its groups and computed variables. */
export type MachineDraft = {
  readonly instance: Instance;
  readonly interfaces: readonly Interface[];
  readonly input: MachineInput;
  /** Its evaluated keys. */
  readonly tree: MapNode;
  readonly plan: Omit<MachinePlan, 'groups' | 'hostVars'>;
  /** Where to report a mistake in one of its keys. */
  readonly placeOf: (key: string) => Pick<Diagnostic, 'source' | 'key'>;
};

type SharedKeys = Pick<MachinePlan, 'autostart' | 'primary' | 'ssh' | 'interfaceNames' | 'diskBus' | 'postUpMessage'>;

const SMALLEST_LIKELY_SIZE = 64;

export function draftMachine(
  instance: Instance,
  interfaces: readonly Interface[],
  findDefinition: DefinitionFinder,
  context: PlanContext,
): MachineDraft {
  const { name, hostname, fqdn, definition } = instance;
  const { path, cluster, guest } = definition;
  const evaluated = instance.keys.at() as MapNode;
  const { value: input, accepted, retyped } = validate(machineSchema, evaluated, path, context.findings);
  const keys = { input, tree: accepted, path };
  checkBox(evaluated, path, context);
  warnOfTinySizes(keys, context);
  const shared = readSharedKeys(evaluated, path, context);
  const sources = [...evaluated.entries].filter(([key]) => MACHINE_KEYS.includes(key) || SHARED_KEYS.includes(key));
  const plan = {
    name,
    hostname,
    fqdn,
    cluster,
    guest,
    box: input.box,
    boxUrl: input.box_url,
    boxVersion: input.box_version,
    boxCheckUpdate: input.box_check_update,
    diskSize: input.disk_size,
    disks: (input.disks ?? []).filter(({ enabled }) => enabled !== false).map(({ size }) => ({ size })),
    diskCache: input.disk_cache === 'default' ? undefined : input.disk_cache,
    nested: input.nested ?? false,
    ips: interfaces.map(({ ip }) => ip),
    workdir: input.workdir,
    proxy: proxyOf(input),
    provider: (input.provider ?? {}) as JsonMap,
    sources: { '': evaluated.source, ...Object.fromEntries(sources.map(([key, node]) => [key, node.source])) },
    ...sizeOf(keys, context),
    ...shared,
    ...buildDevices(keys, interfaces, shared.ssh?.port, context.findings),
    ...buildActions(instance, keys, findDefinition, context),
  };
  const placeOf: MachineDraft['placeOf'] = (key) => ({
    source: sourceAt(retyped, [key]),
    key: formatKeyPath(retyped.entries.has(key) ? [...path, key] : path),
  });
  return { instance, interfaces, input, tree: withoutKeys(retyped, 'instances'), plan, placeOf };
}

function buildActions(
  { name, definition }: Instance,
  { input, tree, path }: MachineKeys,
  findDefinition: DefinitionFinder,
  { findings }: PlanContext,
): Pick<MachinePlan, 'steps' | 'triggers'> {
  const entryAt = (...keys: [string, number]): Omit<Entry<unknown>, 'input'> => {
    const source = sourceAt(tree, keys);
    const complain: Complain = (message, hint) =>
      findings.error({ source, key: formatKeyPath([...path, ...keys]), message, hint });
    return { source, complain };
  };
  const origins = input.provisions?.length === definition.stepOrigins.length ? definition.stepOrigins : [];
  const steps = (input.provisions ?? []).map((step, index) => {
    const { layer = 'machine', label } = origins[index] ?? {};
    return { input: { ...step, name: step.name ?? label }, layer, ...entryAt('provisions', index) };
  });
  const triggers = (input.triggers ?? []).map((trigger, index) => ({ input: trigger, ...entryAt('triggers', index) }));
  return { steps: buildSteps(steps, findDefinition), triggers: buildTriggers(triggers, name, findDefinition) };
}

function readSharedKeys(machine: MapNode, path: readonly string[], { findings }: PlanContext): SharedKeys {
  // `primary: db1` and `ssh: true` are plainly a playbook's own.
  const tree = mapChildren(onlyKeys(machine, SHARED_KEYS), (node, key) => {
    const isOwn = key === 'primary' ? typeof toPlain(node) === 'boolean' : key !== 'ssh' || node.kind === 'map';
    return isOwn ? node : undefined;
  });
  if (tree.entries.size === 0) return {};
  const refusals = new Findings();
  const { value } = validate(sharedKeysSchema, tree, path, refusals);
  for (const { message, ...refusal } of refusals.errors) {
    if (!mayHoldExpression(message)) findings.warn({ ...refusal, message: `${message}, so only Ansible gets it` });
  }
  const { port, username, insert_key: insertKey, forward_agent: forwardAgent } = value.ssh ?? {};
  // 22 is where the guest listens already.
  const ssh = { port: port === 22 ? undefined : port, username, insertKey, forwardAgent };
  return {
    autostart: value.autostart,
    primary: value.primary,
    ssh: Object.values(ssh).some((each) => each !== undefined) ? ssh : undefined,
    interfaceNames: value.interface_names,
    diskBus: value.disk_bus,
    postUpMessage: value.post_up_message,
  };
}

// A provider's own setting wins over the machine's, but the plan knows the provider only from `provider.type`.
function sizeOf({ input, tree, path }: MachineKeys, { findings }: PlanContext): Pick<MachinePlan, 'memory' | 'cpus'> {
  const size = { memory: input.memory ?? DEFAULT_MEMORY, cpus: input.cpus ?? DEFAULT_CPUS };
  const { type, ...providers } = input.provider ?? {};
  for (const [name, settings] of Object.entries(providers)) {
    const words = [settings.customize].flat(3);
    for (const key of ['memory', 'cpus'] as const) {
      const flag = words.lastIndexOf(`--${key}`);
      const value = megabytes(flag === -1 ? settings[key] : words[flag + 1]);
      if (value && name === type) size[key] = value;
      if (!value || type || value === size[key]) continue;
      const at = ['provider', name, flag === -1 ? key : 'customize'];
      findings.warn({
        source: sourceAt(tree, at),
        key: formatKeyPath([...path, ...at]),
        message: `only ${name} reads this; anywhere else ${key} is ${size[key]}`,
        hint: `Write \`${key}: ${value}\` on the machine itself, or choose the provider with \`provider.type\`.`,
      });
    }
  }
  return size;
}

function proxyOf({ proxy }: MachineInput): MachinePlan['proxy'] {
  if (!proxy || proxy.enabled === false || !(proxy.http || proxy.https)) return undefined;
  return { http: proxy.http || undefined, https: proxy.https || undefined, noProxy: proxy.no_proxy?.join(',') };
}

function checkBox(tree: MapNode, path: readonly string[], { findings }: PlanContext): void {
  if (!isNull(nodeAt(tree, 'box')) || !isNull(nodeAt(tree, 'box_url')) || findings.hasErrorAt(tree.source)) return;
  const hint = 'Add `box: debian/13` to it or to `defaults`. `ephman image list` shows other names.';
  findings.error({
    source: tree.source,
    key: formatKeyPath(path),
    message: 'expected box or box_url, found neither',
    hint,
  });
}

function warnOfTinySizes({ tree, path }: MachineKeys, { findings }: PlanContext): void {
  for (const key of ['memory', 'disk_size', 'disks']) {
    const node = nodeAt(tree, key);
    for (const item of node?.kind === 'list' ? node.items : [node]) {
      const size = nodeAt(item, 'size') ?? item;
      if (size?.kind !== 'scalar' || typeof size.value !== 'number' || size.value >= SMALLEST_LIKELY_SIZE) continue;
      const message = `a bare number is MB, so this is only ${size.value} MB`;
      findings.warn({
        source: size.source,
        key: formatKeyPath([...path, key]),
        message,
        hint: `Did you mean ${size.value}G?`,
      });
    }
  }
}
