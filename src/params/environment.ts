import type { Findings } from '../config/findings.ts';
import { holdsSecret } from '../config/secrets.ts';
import {
  ANSIBLE_TAGS,
  childrenOf,
  formatKeyPath,
  isNull,
  type MapNode,
  mapChildren,
  nodeAt,
  scalarNode,
  type TreeNode,
  textOf,
  toPlain,
} from '../config/tree.ts';
import { toYaml } from '../config/write.ts';
import { parseTemplate } from '../expressions/template.ts';
import { MASK, replaceUrlPasswords } from '../system/mask.ts';
import { shellQuote } from '../system/programs.ts';
import { type Declaration, keyOf } from './declarations.ts';
import { entriesOf, leavesOf, type ParamPath, VARIABLE_PREFIX, variableOf } from './paths.ts';
import type { ParamStack, TextAssignment } from './stack.ts';
import { expectedType } from './typing.ts';

/** Too short to be anyone's secret. A playbook needs such a value with its type. */
const SWITCH = /^(true|false|\d{1,3})$/i;

/**
 * Adds what the process environment sets. A variable that no layer knows and that `lab` does not mention may be another
 * lab's secret. A script or a playbook may still read it, so it is passed on as a secret is: by reference.
 */
export function addEnvironment(stack: ParamStack, lab: MapNode | undefined): void {
  const isUsed = ({ path, text }: TextAssignment): boolean => {
    const { declaration, current } = stack.expectationAt(path);
    return (
      !lab || Boolean(declaration ?? current) || mentions(lab, path) || (SWITCH.test(text) && stack.hasRoomFor(path))
    );
  };
  const assignments = environmentAssignments(stack);
  const unused = assignments.filter((each) => !isUsed(each));
  stack.addText(assignments.filter((each) => !unused.includes(each)));
  for (const each of unused) if (stack.hasRoomFor(each.path)) stack.addHidden(each);
}

/** Whether a script in a tree names a parameter's variable, or an expression reads it or a map that holds it. */
function mentions(node: TreeNode, path: ParamPath): boolean {
  if (node.kind !== 'scalar') return Array.from(childrenOf(node)).some(([, child]) => mentions(child, path));
  const text = String(node.value);
  if (new RegExp(`${variableOf(path)}\\b`).test(text)) return true;
  if (!text.includes('params')) return false;
  return parseTemplate(text).references.some(({ path: written, tag, end }) => {
    const asked = /^\.get\(\s*["']([^"']*)/.exec(text.slice(end, tag.end))?.slice(1) ?? [];
    const [name, ...keys] = [...written, ...asked];
    return name === 'params' && keys.slice(0, path.length).every((key, index) => key === path[index]);
  });
}

// `EPHMAN_PARAM_<NAME>` wins over a declaration's own variable.
function environmentAssignments(stack: ParamStack): TextAssignment[] {
  const pathOf = variableReader(stack);
  const own = stack.declared.flatMap(({ env, path }) => (env ? [{ name: env, path }] : []));
  const prefixed = Object.keys(process.env)
    .filter((name) => name.startsWith(VARIABLE_PREFIX) && name !== VARIABLE_PREFIX)
    .sort()
    .map((name) => ({ name, path: pathOf(name) }));
  return [...own, ...prefixed].flatMap(({ name, path }) => {
    const text = process.env[name];
    // `NAME=` is the usual way to unset a variable for one command.
    const isUnset = text?.trim() === '' && expectedType(stack.expectationAt(path)) !== 'string';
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

export const PARAMS_FORMATS = ['yaml', 'json', 'env'] as const;
export type ParamsFormat = (typeof PARAMS_FORMATS)[number];

/** Parameters as text that `--params-file` reads back. No secret is in it. */
export function formatParams(tree: MapNode, format: ParamsFormat, declared: readonly Declaration[]): string {
  if (format === 'yaml') return toYaml(toPlain(maskedTree(tree)));
  if (format === 'json') return JSON.stringify(toPlain(maskedTree(tree)), undefined, 2);
  const variables = Object.entries(variablesOf(tree, declared)).sort(([a], [b]) => (a < b ? -1 : 1));
  // A shell that ran these lines would take a mask for the secret itself.
  const hidden = variables.filter(([, text]) => isHidden(text)).map(([name]) => `# ${name}=${MASK}`);
  const shown = variables.filter(([, text]) => !isHidden(text));
  return [...shown.map(([name, text]) => `export ${name}=${shellQuote(text)}`), ...hidden].join('\n');
}

/** A mask in place of each secret, and of each password inside a URL. */
export function maskedTree<T extends TreeNode>(node: T): T {
  return mapChildren(node, (child) => {
    if (child.kind !== 'scalar') return maskedTree(child);
    if (typeof child.value !== 'string') return child;
    const text = holdsSecret(child.value) ? MASK : replaceUrlPasswords(child.value, () => MASK);
    return text === child.value ? child : scalarNode(text, child.source);
  });
}

function isHidden(text: string): boolean {
  return holdsSecret(text) || replaceUrlPasswords(text, () => MASK) !== text;
}
