import { withoutKeys } from '../config/edit.ts';
import { formatKeyPath } from '../config/key-path.ts';
import type { DefinitionFinder } from '../config/steps/find.ts';
import { isNull, type MapNode, nodeAt, sourceAt } from '../config/tree.ts';
import type { Interface } from './addresses.ts';
import type { PlanContext } from './context.ts';
import { buildDevices, type MachineKeys } from './devices.ts';
import { DEFAULT_CPUS, DEFAULT_MEMORY, type Instance } from './instance.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { type MachineInput, machineSchema } from './schema/machine.ts';
import { validate } from './schema/validate.ts';
import { buildSteps } from './steps/build.ts';
import { buildTriggers } from './steps/triggers.ts';
import type { JsonMap, MachinePlan } from './types.ts';

/** A machine that lacks only what depends on the others: its groups and computed variables. */
export type MachineDraft = {
  readonly instance: Instance;
  readonly interfaces: readonly Interface[];
  readonly input: MachineInput;
  /** Its evaluated keys. */
  readonly tree: MapNode;
  readonly plan: Omit<MachinePlan, 'groups' | 'hostVars'>;
};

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
  const sources = [...evaluated.entries].filter(([key]) => MACHINE_KEYS.includes(key));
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
    memory: input.memory ?? DEFAULT_MEMORY,
    cpus: input.cpus ?? DEFAULT_CPUS,
    diskSize: input.disk_size,
    disks: (input.disks ?? []).filter(({ enabled }) => enabled !== false).map(({ size }) => ({ size })),
    diskCache: input.disk_cache === 'default' ? undefined : input.disk_cache,
    nested: input.nested ?? false,
    ips: interfaces.map(({ ip }) => ip),
    ...buildDevices(keys, interfaces, context.findings),
    workdir: input.workdir,
    proxy: proxyOf(input),
    provider: (input.provider ?? {}) as JsonMap,
    ...buildActions(instance, keys, findDefinition, context),
    sources: { '': evaluated.source, ...Object.fromEntries(sources.map(([key, node]) => [key, node.source])) },
  };
  return { instance, interfaces, input, tree: withoutKeys(retyped, 'instances'), plan };
}

function buildActions(
  { name, definition }: Instance,
  { input, tree, path }: MachineKeys,
  findDefinition: DefinitionFinder,
  { findings }: PlanContext,
): Pick<MachinePlan, 'steps' | 'triggers'> {
  const place = (...keys: [string, number]) => ({
    key: formatKeyPath([...path, ...keys]),
    source: sourceAt(tree, keys),
  });
  const origins = input.provisions?.length === definition.stepOrigins.length ? definition.stepOrigins : [];
  const stepEntries = (input.provisions ?? []).map((step, index) => {
    const { layer = 'machine', label } = origins[index] ?? {};
    return { input: { ...step, name: step.name ?? label }, layer, ...place('provisions', index) };
  });
  const triggerEntries = (input.triggers ?? []).map((trigger, index) => ({
    input: trigger,
    ...place('triggers', index),
  }));
  const { steps, faults: stepFaults } = buildSteps(stepEntries, findDefinition);
  const { triggers, faults: triggerFaults } = buildTriggers(triggerEntries, name, findDefinition);
  for (const fault of [...stepFaults, ...triggerFaults]) findings.error(fault);
  return { steps, triggers };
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
