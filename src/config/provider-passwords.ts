import { registerSecret } from '../system/mask.ts';
import { replaceAt } from './edit.ts';
import { secretReference } from './secrets.ts';
import { type MapNode, nodeAt, scalarNode, type TreeNode, type TreePath, textOf } from './tree.ts';

const VARIABLE = 'EPHMAN_PARAM_PROVIDER__LIBVIRT__PASSWORD';

/** Treats each literal `provider.libvirt.password` as a secret: the tree keeps a reference in its place. */
export function liftProviderPasswords(document: MapNode): { root: MapNode; secrets: Record<string, string> } {
  const variables = new Map<string, string>();
  let root = document;
  for (const owner of machineLevels(document)) {
    const path = [...owner, 'provider', 'libvirt', 'password'];
    const node = nodeAt(document, ...path);
    const password = textOf(nodeAt(node, '__ansible_unsafe') ?? node);
    if (!node || !password || (node.kind === 'scalar' && /\{\{.*\}\}/s.test(password))) continue;
    const variable = variables.get(password) ?? (variables.size === 0 ? VARIABLE : `${VARIABLE}_${variables.size + 1}`);
    variables.set(password, variable);
    registerSecret(password);
    root = replaceAt(root, path, scalarNode(secretReference(variable), node.source));
  }
  return { root, secrets: Object.fromEntries(Array.from(variables, ([password, variable]) => [variable, password])) };
}

function machineLevels(root: MapNode): TreePath[] {
  const scopes = [[], ...keysOf(nodeAt(root, 'clusters')).map((cluster) => ['clusters', cluster])];
  const within = (scope: TreePath): TreePath[] => [
    [...scope, 'defaults'],
    ...keysOf(nodeAt(root, ...scope, 'machines')).map((machine) => [...scope, 'machines', machine]),
  ];
  return [[], ...scopes.flatMap(within)];
}

function keysOf(node: TreeNode | undefined): string[] {
  return node?.kind === 'map' ? [...node.entries.keys()] : [];
}
