import { onlyKeys, withEntries, withoutKeys } from '../config/edit.ts';
import { createEvaluator } from '../config/expressions/evaluator.ts';
import type { Findings } from '../config/findings.ts';
import type { DefinitionFinder } from '../config/steps/find.ts';
import { type MapNode, mapNode, nodeAt, sourceAt, toPlain } from '../config/tree.ts';
import { buildInventory } from './ansible/groups.ts';
import { computeVariables, overlaid } from './ansible/variables.ts';
import { checkClashes } from './clashes.ts';
import { type Expansion, expandMachines } from './expand.ts';
import { buildExtras } from './extras.ts';
import { hostEntries } from './hosts.ts';
import { addressLab, type RecalledAddresses, type Vips, vipsVariable } from './lab-addresses.ts';
import { readLabKeys, warnOfUnknownKeys } from './lab-keys.ts';
import { draftMachine } from './machine.ts';
import { extrasSchema, labSchema } from './schema/lab.ts';
import type { Plan } from './types.ts';

export type PlanInput = Pick<Plan, 'env' | 'params' | 'paramsEnv'> & {
  readonly root: MapNode;
  readonly addresses: RecalledAddresses;
  readonly findDefinition: DefinitionFinder;
};

/**
 * A merged document as a plan, and as the resolved configuration in which each machine is its host_vars. Faults go to
 * `findings`; with any there, the result is only good for finding more.
 */
export function buildPlan(input: PlanInput, findings: Findings): { plan: Plan; configuration: MapNode } {
  const { root, env, params, paramsEnv } = input;
  const evaluation = { evaluator: createEvaluator(), findings };
  warnOfUnknownKeys(root, findings);
  const lab = readLabKeys(labSchema, root, { params, env: env ?? 'default' }, evaluation);
  const vips: Vips = new Map(Object.entries(lab.value.vip ?? {}).map(([name, address]) => [name, address?.ip]));
  const variables = { params, env: env ?? 'default', vips: vipsVariable(vips) };
  const context = { ...evaluation, lab: lab.value, variables };

  const expansion = expandMachines(root, context);
  checkNotEmpty(root, expansion, findings);
  const { instances } = expansion;
  const interfaces = addressLab({ instances, vips, root }, input.addresses, context);
  const drafts = instances.map((each, index) =>
    draftMachine(each, interfaces[index] ?? [], input.findDefinition, context),
  );
  checkClashes(drafts, [...vips.keys()], findings);

  const extras = readLabKeys(extrasSchema, root, variables, evaluation);
  const written = extras.value.ansible?.groups;
  const inventory = buildInventory({ machines: drafts, expansion, written, tree: extras.accepted }, findings);
  const ansible = nodeAt(extras.retyped, 'ansible');
  const computed = ansible?.kind === 'map' ? computeVariables(ansible, drafts, inventory, context) : undefined;
  const finished = drafts.map((draft) => {
    const keys = computed?.withHostVars(draft) ?? draft.tree;
    return { ...draft, hostVars: overlaid(withoutKeys(keys, 'vars'), nodeAt(keys, 'vars')) };
  });

  const reserved = Object.fromEntries(Array.from(vips, ([name, ip = '']) => [name, ip]));
  const plan: Plan = {
    env,
    engine: lab.value.engine ?? 'auto',
    machines: finished.map(({ plan: machine, hostVars }) => ({
      ...machine,
      groups: inventory.groupsOf.get(machine.name) ?? [],
      hostVars: toPlain(hostVars),
    })),
    hosts: hostEntries(drafts, reserved, context),
    vips: reserved,
    ...buildExtras(extras.value, extras.accepted, inventory, findings),
    params,
    paramsEnv,
  };
  const machines = mapNode(
    finished.map(({ plan, hostVars }) => [plan.name, hostVars]),
    sourceAt(root, ['machines']),
  );
  const configuration = withEntries(onlyKeys(root, ['params']), [
    ...lab.retyped.entries,
    ['machines', machines],
    ...extras.retyped.entries,
    ...(computed ? [['ansible', computed.section] as const] : []),
  ]);
  return { plan, configuration };
}

function checkNotEmpty(root: MapNode, { definitions, instances }: Expansion, findings: Findings): void {
  const source = sourceAt(root, ['machines']);
  if (definitions.length === 0 && !findings.hasErrorAt(source)) {
    const hint = 'Write `machines:` with a name under it, such as `db: {box: debian/13}`.';
    findings.error({ source, key: 'machines', message: 'expected at least one machine, found none', hint });
  } else if (instances.length === 0) {
    findings.warn({ source, key: 'machines', message: 'every machine is disabled or has 0 instances' });
  }
}
