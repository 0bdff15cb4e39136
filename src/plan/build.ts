import { isAbsolute, normalize } from 'node:path';
import type * as z from 'zod';
import type { Findings } from '../config/findings.ts';
import { convertListItems } from '../config/list-items.ts';
import type { DefinitionFinder } from '../config/step-files.ts';
import {
  formatKeyPath,
  type MapNode,
  mapChildren,
  mapNode,
  nodeAt,
  onlyKeys,
  sourceAt,
  toPlain,
  withEntries,
  withoutKeys,
} from '../config/tree.ts';
import { createEvaluator } from '../expressions/evaluator.ts';
import { type Evaluation, type Scope, TreeEvaluator } from '../expressions/tree-evaluator.ts';
import type { Variables } from '../expressions/variables.ts';
import type { Diagnostic } from '../system/errors.ts';
import { addressLab, type RecalledAddresses, type Vips, vipsVariable } from './addresses.ts';
import { buildInventory, COMPUTED_SECTIONS, computeVariables, type Inventory, overlaid } from './ansible.ts';
import { addressProblem, checkAddresses, checkPorts } from './clashes.ts';
import { type Expansion, expandMachines } from './instances.ts';
import { draftMachine } from './machine.ts';
import { hostEntries, hostNameProblem, withDistinctNames } from './names.ts';
import { type AnsibleInput, type ExtrasInput, extrasSchema, type LabInput, labSchemaWith } from './schema/lab.ts';
import { type Validated, validate } from './schema/validate.ts';
import { verbosityOf } from './steps/build.ts';
import { buildTests } from './tests.ts';
import type { AnsiblePlan, ExternRepository, Plan } from './types.ts';
import { warnOfUnreadKeys } from './unread-keys.ts';

type PlanInput = Pick<Plan, 'env' | 'params' | 'paramsEnv'> & {
  readonly root: MapNode;
  /** What `engine` may be. */
  readonly engines?: readonly string[];
  readonly addresses: RecalledAddresses;
  readonly findDefinition: DefinitionFinder;
};

/**
 * A merged document as a plan, and as the resolved configuration in which each machine is its host_vars. Mistakes go to
 * `findings`; with any there, the result is only good for finding more.
 */
export function buildPlan(input: PlanInput, findings: Findings): { plan: Plan; configuration: MapNode } {
  const { root, env, params, paramsEnv } = input;
  const evaluation = { evaluator: createEvaluator(), findings };
  const lab = readLabKeys(labSchemaWith(input.engines), root, { params, env: env ?? 'default' }, evaluation);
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
  const distinct = withDistinctNames(drafts, findings);
  checkLabKeys(lab, findings);
  checkAddresses(distinct, findings);
  checkPorts(distinct, findings);
  warnOfUnreadKeys(input, drafts, findings);

  const extras = readLabKeys(extrasSchema, root, variables, evaluation);
  const written = extras.value.ansible?.groups;
  const inventory = buildInventory({ machines: drafts, expansion, written, tree: extras.accepted }, findings);
  const ansible = nodeAt(extras.retyped, 'ansible');
  const computed = ansible?.kind === 'map' ? computeVariables(ansible, drafts, inventory, context) : undefined;
  const finished = drafts.map((draft) => {
    const keys = computed?.withHostVars(draft) ?? draft.tree;
    return { plan: draft.plan, hostVars: overlaid(withoutKeys(keys, 'vars'), nodeAt(keys, 'vars')) };
  });

  const reserved = Object.fromEntries(Array.from(vips, ([name, ip = '']) => [name, ip]));
  const planned = finished.map(({ plan: machine, hostVars }) => ({
    groups: inventory.groupsOf.get(machine.name) ?? [],
    hostVars: toPlain(hostVars),
    ...machine,
  }));
  const absent = [...expansion.dropped, ...expansion.definitions.map(({ guest }) => guest), ...inventory.groups.keys()];
  const plan: Plan = {
    env,
    engine: lab.value.engine ?? 'auto',
    parallel: lab.value.parallel,
    machines: planned,
    hosts: hostEntries(distinct, reserved, lab.value.domain, findings),
    vips: reserved,
    ...buildExtras(extras.value, extras.accepted, inventory, findings),
    tests: buildTests(extras.value.tests ?? [], extras.accepted, { machines: planned, absent }, findings),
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

/** Evaluates and checks the top-level keys that a schema has. */
function readLabKeys<Schema extends z.ZodObject>(
  schema: Schema,
  root: MapNode,
  variables: Variables,
  evaluation: Evaluation,
): Validated<z.output<Schema>> {
  const { findings } = evaluation;
  const written = onlyKeys(root, Object.keys(schema.shape));
  const tree = mapChildren(written, (node, key) => convertListItems(node, [key], findings));
  const scope: Scope = ([top, key = '', group = '']) => {
    if (top === 'ansible' && COMPUTED_SECTIONS.includes(key)) return undefined;
    const isForAnsible = top === 'ansible' && (key === 'extra_vars' || group.endsWith(':vars'));
    return { variables, reader: isForAnsible ? 'ansible' : 'ephman' };
  };
  return validate(schema, new TreeEvaluator(tree, [], scope, evaluation).at() as MapNode, [], findings);
}

function checkLabKeys({ value, accepted }: Validated<LabInput>, findings: Findings): void {
  const warn = (path: readonly string[], problem: Pick<Diagnostic, 'message' | 'hint'> | undefined): void => {
    if (problem) findings.warn({ source: sourceAt(accepted, path), key: formatKeyPath(path), ...problem });
  };
  warn(['domain'], hostNameProblem(value.domain ?? ''));
  for (const [name, address] of Object.entries(value.vip ?? {})) {
    warn(['vip', name], address?.ip ? addressProblem(address.ip) : undefined);
  }
}

/** The parts of a plan that belong to no machine. */
function buildExtras(
  input: ExtrasInput,
  tree: MapNode,
  inventory: Inventory,
  findings: Findings,
): Pick<Plan, 'ansible' | 'extern' | 'plugins'> {
  return {
    ansible: input.ansible && ansiblePlan(input.ansible, tree, inventory),
    extern: externRepositories(input, tree, findings),
    plugins: (input.plugins ?? []).map(({ name, required = false, options = {} }, index) => ({
      name,
      required,
      options,
      source: sourceAt(tree, ['plugins', index]),
    })),
  };
}

function ansiblePlan(input: AnsibleInput, tree: MapNode, { groups }: Inventory): AnsiblePlan {
  const { dir = 'ansible', playbook, verbose, extra_vars: extraVars } = input;
  const listed = Array.from(groups, ([name, { hosts, children, vars }]) => [
    name,
    { hosts: [...hosts], children: [...children], vars },
  ]);
  return {
    dir,
    playbook,
    groups: Object.fromEntries(listed),
    verbosity: verbosityOf(verbose),
    extraVars,
    source: sourceAt(tree, ['ansible', 'playbook']),
  };
}

function externRepositories({ extern = [] }: ExtrasInput, tree: MapNode, findings: Findings): ExternRepository[] {
  const directories = new Set<string>();
  return extern.map(({ repository, branch, directory = nameOfRepository(repository) }, index) => {
    const source = sourceAt(tree, ['extern', index]);
    const refuse = (message: string): void =>
      findings.error({
        source,
        key: `extern.${index}`,
        message,
        hint: 'Give it a `directory` of its own, such as roles/db.',
      });
    const path = normalize(`${directory}/.`);
    if (isAbsolute(path) || /^(\.\.?|~)(\/|$)/.test(path))
      refuse(`"${directory}" is not a directory inside the project`);
    else if (directories.has(path)) refuse(`two repositories are cloned into ${directory}`);
    directories.add(path);
    return { repository, directory, branch, source };
  });
}

function nameOfRepository(repository: string): string {
  return repository.replace(/(\/?\.git)?\/*$/, '').replace(/.*[/:]/, '');
}
