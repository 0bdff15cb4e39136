import { MASK } from '../../system/mask.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { holdsSecret } from '../secrets.ts';
import { type MapNode, scalarNode, toPlain } from '../tree.ts';
import { toYaml } from '../write-yaml.ts';
import type { Declaration } from './declarations.ts';
import { variablesOf } from './environment.ts';
import { leavesOf, withValueAt } from './paths.ts';

export const PARAMS_FORMATS = ['yaml', 'json', 'env'] as const;
export type ParamsFormat = (typeof PARAMS_FORMATS)[number];

/** Parameters as text that `--params-file` reads back. No secret is in it. */
export function formatParams(tree: MapNode, format: ParamsFormat, declared: readonly Declaration[]): string {
  if (format === 'yaml') return toYaml(toPlain(maskedTree(tree)));
  if (format === 'json') return JSON.stringify(toPlain(maskedTree(tree)), undefined, 2);
  const variables = Object.entries(variablesOf(tree, declared)).sort(([a], [b]) => (a < b ? -1 : 1));
  // A shell that ran these lines would take a mask for the secret itself.
  const hidden = variables.filter(([, text]) => holdsSecret(text)).map(([name]) => `# ${name}=${MASK}`);
  const shown = variables.filter(([, text]) => !holdsSecret(text));
  return [...shown.map(([name, text]) => `export ${name}=${shellQuote(text)}`), ...hidden].join('\n');
}

export function maskedTree(tree: MapNode): MapNode {
  return leavesOf(tree)
    .filter(([, node]) => node.kind === 'scalar' && holdsSecret(String(node.value)))
    .reduce((masked, [path, { source }]) => withValueAt(masked, path, scalarNode(MASK, source)), tree);
}
