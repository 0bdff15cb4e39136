import type { Findings } from '../findings.ts';
import { formatKeyPath } from '../key-path.ts';
import { ANSIBLE_TAGS, isNull, type MapNode, nodeAt, type TreeNode, textOf, toPlain } from '../tree.ts';
import { type Declaration, keyOf } from './declarations.ts';
import { entriesOf, leavesOf, type ParamPath, VARIABLE_PREFIX, variableOf } from './paths.ts';
import type { ParamStack, TextAssignment } from './stack.ts';
import { expectedType } from './typing.ts';

/** What the process environment sets. `EPHMAN_PARAM_<NAME>` wins over a declaration's own variable. */
export function environmentAssignments(stack: ParamStack): TextAssignment[] {
  const pathOf = variableReader(stack);
  const own = stack.declared.flatMap(({ env, path }) => (env ? [{ name: env, path }] : []));
  const prefixed = Object.keys(process.env)
    .filter((name) => name.startsWith(VARIABLE_PREFIX) && name !== VARIABLE_PREFIX)
    .sort()
    .map((name) => ({ name, path: pathOf(name) }));
  return [...own, ...prefixed].flatMap(({ name, path }) => {
    const text = process.env[name];
    // `NAME=` is the usual way to unset a variable for one command.
    const isUnset = text === '' && expectedType(stack.expectationAt(path)) !== 'string';
    return typeof text !== 'string' || isUnset ? [] : [{ path, text, source: { file: `$${name}` } }];
  });
}

/**
 * Finds the parameter that a variable stands for: the one that has it as its `env`, or else the one of that name in any
 * case. Failing those it is a new parameter, in lower case if the name has ephman's prefix.
 */
export function variableReader({ tree, declared }: ParamStack): (name: string) => ParamPath {
  const paths = [...entriesOf(tree).map(([path]) => path), ...declared.map(({ path }) => path)];
  const known = new Map(paths.map((path) => [variableOf(path), path]));
  const exact = new Set(paths.map(formatKeyPath));
  const prefixed = (name: string): ParamPath => {
    const split = name.lastIndexOf('__');
    const isTop = split <= VARIABLE_PREFIX.length;
    const key = name.slice(isTop ? VARIABLE_PREFIX.length : split + 2).toLowerCase();
    return known.get(name.toUpperCase()) ?? [...(isTop ? [] : prefixed(name.slice(0, split))), key];
  };
  return (name) => {
    const owner = declared.find(({ env }) => env === name);
    if (owner) return owner.path;
    if (name.startsWith(VARIABLE_PREFIX)) return prefixed(name);
    const path = name.split('.');
    return exact.has(formatKeyPath(path)) ? path : (known.get(variableOf(path)) ?? path);
  };
}

/** The parameters as environment variables. */
export function variablesOf(tree: MapNode, declared: readonly Declaration[] = []): Record<string, string> {
  const own = declared.flatMap(({ env, path }) => {
    const node = nodeAt(tree, ...path);
    return env && node && !isNull(node) ? [[env, variableText(node)]] : [];
  });
  return Object.fromEntries([...leavesOf(tree).map(([path, node]) => [variableOf(path), variableText(node)]), ...own]);
}

/** Reports what an environment cannot carry: a NUL, or parameters such as `a-b` and `a_b` that share a variable. */
export function checkVariables({ tree, declared }: ParamStack, findings: Findings): void {
  const secret = new Set(declared.filter((each) => each.secret).map(({ path }) => variableOf(path)));
  const seen = new Map<string, ParamPath>();
  for (const [path, node] of leavesOf(tree)) {
    const { source } = node;
    const variable = variableOf(path);
    if (variableText(node).includes('\0')) {
      findings.error({ source, key: keyOf(path), message: 'the value holds a NUL character', hint: 'Remove it.' });
    }
    const other = seen.get(variable);
    seen.set(variable, path);
    if (!other) continue;
    const message = `${keyOf(other)} has the same environment variable, ${variable}`;
    findings[secret.has(variable) ? 'error' : 'warn']({
      source,
      key: keyOf(path),
      message,
      hint: 'Rename one of them.',
    });
  }
}

function variableText(node: TreeNode): string {
  if (node.kind === 'scalar') return String(node.value ?? '');
  return textOf(nodeAt(node, ANSIBLE_TAGS.get('!unsafe') ?? '')) ?? JSON.stringify(toPlain(node));
}
