import { MASK, registerSecret } from '../system/mask.ts';
import { type MapNode, mapChildren, nodeAt, scalarNode, type TreeNode, textOf } from './tree.ts';

const PREFIX = 'EPHMAN_PARAM_';
const REFERENCE = /\{\{ lookup\('env', '([A-Za-z_]\w*)'\) \}\}/g;

/** What stands in a plan in place of a secret. Ansible resolves it from its environment. */
export function secretReference(variable: string): string {
  return `{{ lookup('env', '${variable}') }}`;
}

/** Puts secrets in place of their references. A lookup of any other variable is the user's own, and stays. */
export function revealSecrets(text: string, secrets: Readonly<Record<string, string>>): string {
  return replaceReferences(text, (variable) => (Object.hasOwn(secrets, variable) ? secrets[variable] : undefined));
}

/** For people: a mask where each secret belongs. */
export function maskReferences(text: string): string {
  return replaceReferences(text, (variable) => (variable.startsWith(PREFIX) ? MASK : undefined));
}

export function replaceReferences(text: string, replace: (variable: string) => string | undefined): string {
  return text.replace(REFERENCE, (reference, variable: string) => replace(variable) ?? reference);
}

export function holdsSecret(text: string): boolean {
  return text.includes(`{{ lookup('env', '${PREFIX}`);
}

export function isSecretReference(text: string): boolean {
  return holdsSecret(text) && text.replace(REFERENCE, '') === '';
}

const VARIABLE = 'EPHMAN_PARAM_PROVIDER__LIBVIRT__PASSWORD';
/** Where a machine's keys may stand. */
const LEVELS = [[], ['defaults'], ['machines', '*'], ['clusters', '*', 'defaults'], ['clusters', '*', 'machines', '*']];

/** Treats each literal `provider.libvirt.password` as a secret: the tree keeps a reference in its place. */
export function liftProviderPasswords(document: MapNode): { root: MapNode; secrets: Record<string, string> } {
  const variables = new Map<string, string>();
  const lift = (node: TreeNode): TreeNode => {
    const password = textOf(nodeAt(node, '__ansible_unsafe') ?? node);
    if (!password || (node.kind === 'scalar' && /\{\{.*\}\}/s.test(password))) return node;
    const variable = variables.get(password) ?? (variables.size === 0 ? VARIABLE : `${VARIABLE}_${variables.size + 1}`);
    if (!variables.has(password)) registerSecret(password);
    variables.set(password, variable);
    return scalarNode(secretReference(variable), node.source);
  };
  const root = LEVELS.reduce(
    (tree, level) => changeAt(tree, [...level, 'provider', 'libvirt', 'password'], lift),
    document,
  );
  return { root, secrets: Object.fromEntries(Array.from(variables, ([password, variable]) => [variable, password])) };
}

function changeAt<T extends TreeNode>(
  node: T,
  [step, ...rest]: readonly string[],
  change: (node: TreeNode) => TreeNode,
): T {
  if (node.kind !== 'map' || (step !== '*' && !node.entries.has(step ?? ''))) return node;
  return mapChildren(node, (child, key) => {
    if (step !== '*' && key !== step) return child;
    return rest.length > 0 ? changeAt(child, rest, change) : change(child);
  });
}
