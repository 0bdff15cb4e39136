import type * as z from 'zod';
import { mapChildren, onlyKeys } from '../config/edit.ts';
import { type Evaluation, type Scope, TreeEvaluator } from '../config/expressions/tree-evaluator.ts';
import type { Variables } from '../config/expressions/variables.ts';
import type { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { convertListItems } from '../config/list-items.ts';
import { LAB_WIDE_KEYS } from '../config/machine-layers.ts';
import { type MapNode, nodeAt, type TreeNode } from '../config/tree.ts';
import { closestWord } from '../system/suggest.ts';
import { COMPUTED_SECTIONS } from './ansible/variables.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import { unreadKeyMessage } from './near-misses.ts';
import { ansibleSchema, extrasSchema, labSchema, layeringSchema } from './schema/lab.ts';
import { type Validated, validate } from './schema/validate.ts';

const ROOT_KEYS = [
  ...['machines', 'defaults', 'clusters', ...LAB_WIDE_KEYS],
  ...[layeringSchema, labSchema, extrasSchema].flatMap(({ shape }) => Object.keys(shape)),
];

/** Evaluates and checks the top-level keys that a schema has. */
export function readLabKeys<Schema extends z.ZodObject>(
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

/** The original tool ignored keys that it did not know, so these are only warnings. */
export function warnOfUnknownKeys(root: MapNode, findings: Findings): void {
  const warn = (node: TreeNode | undefined, known: readonly string[], path: readonly string[]): void => {
    for (const [key, { source }] of node?.kind === 'map' ? node.entries : []) {
      if (known.includes(key) || /^(x-|[_.$])/.test(key)) continue;
      const meant = closestWord(key, known);
      const message = unreadKeyMessage(key, meant);
      findings.warn({ source, key: formatKeyPath([...path, key]), message, hint: hintFor(key, meant) });
    }
  };
  warn(root, ROOT_KEYS, []);
  warn(nodeAt(root, 'ansible'), Object.keys(ansibleSchema.shape), ['ansible']);
}

function hintFor(key: string, meant: string | undefined): string {
  if (meant) return `Did you mean "${meant}"?`;
  if (MACHINE_KEYS.includes(key)) return 'It is a key of a machine: put it under `defaults`.';
  return 'Remove it. If it only holds YAML anchors, begin its name with "x-".';
}
