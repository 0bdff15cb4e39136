import type { Findings } from '../config/findings.ts';
import { formatKeyPath, isNull, type MapNode, mapNode, relocate, type TreeNode, textOf } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import { closestWord, suggestionHint } from '../system/matching.ts';
import { isBranch, type ParamPath } from './paths.ts';

const PARAM_TYPES = ['string', 'integer', 'number', 'boolean', 'list', 'map'] as const;
export type ParamType = (typeof PARAM_TYPES)[number];

export type Declaration = {
  readonly path: ParamPath;
  readonly source: Source;
  readonly default?: TreeNode;
  readonly prompt?: string;
  readonly secret: boolean;
  /** A variable of its own that sets it, and that steps get. */
  readonly env?: string;
  readonly type?: ParamType;
  readonly choices?: readonly TreeNode[];
};

const MARKS = ['default', 'prompt', 'secret', 'env'];
const KEYS = [...MARKS, 'type', 'choices'];
const TYPE_ALIASES = new Map(Object.entries({ str: 'string', text: 'string', int: 'integer', bool: 'boolean' }));

/** Splits `params:` into the tree of its default values and its declarations. */
export function readDeclarations(params: MapNode, findings: Findings): { defaults: MapNode; declared: Declaration[] } {
  const declared: Declaration[] = [];
  const defaultsOf = (map: MapNode, above: ParamPath): MapNode => {
    const entries = [...map.entries].flatMap(([key, node]): [string, TreeNode][] => {
      const path = [...above, key];
      // An overlay or --set that gives a plain value changes the default. The parameter stays declared, and secret.
      const written = historyOf(node).find(isDeclaration);
      if (written) {
        const value = defaultIn(node);
        declared.push({ ...readDeclaration(written, path, findings), default: value });
        return value ? [[key, value]] : [];
      }
      if (!isBranch(node)) return [[key, node]];
      warnOfNearMiss(node, path, findings);
      return [[key, defaultsOf(node, path)]];
    });
    return mapNode(entries, map.source);
  };
  return { defaults: defaultsOf(params, []), declared };
}

export function keyOf(path: ParamPath): string {
  return `params.${formatKeyPath(path)}`;
}

function historyOf(node: TreeNode | undefined): TreeNode[] {
  return node ? [node, ...historyOf(node.overrode)] : [];
}

function isDeclaration(node: TreeNode): node is MapNode {
  if (node.kind !== 'map') return false;
  return MARKS.some((key) => node.entries.has(key)) && [...node.entries.keys()].every((key) => KEYS.includes(key));
}

function defaultIn(node: TreeNode | undefined): TreeNode | undefined {
  if (!node) return undefined;
  const earlier = defaultIn(node.overrode);
  if (!isDeclaration(node)) return relocate(node as TreeNode, { overrode: earlier });
  const own = node.entries.get('default');
  return own ? relocate(own, { overrode: own.overrode ?? earlier }) : earlier;
}

function readDeclaration({ entries, source }: MapNode, path: ParamPath, findings: Findings): Declaration {
  const field = <T>(name: string, read: (node: TreeNode) => T | undefined, expected: string, hint: string) => {
    const node = entries.get(name);
    if (!node || isNull(node)) return undefined;
    const value = read(node);
    const diagnostic = { source: node.source, key: `${keyOf(path)}.${name}`, message: `expected ${expected}`, hint };
    if (value === undefined) findings.error(diagnostic);
    return value;
  };
  const typeHint = suggestionHint(textOf(entries.get('type')) ?? '', PARAM_TYPES);
  return {
    path,
    source,
    prompt: field('prompt', textOf, 'text', 'Write the question to ask.'),
    secret: field('secret', booleanOf, 'true or false', 'Write `secret: true`.') ?? false,
    env: field('env', variableNameOf, 'the name of an environment variable', 'Use letters, digits and "_".'),
    type: field('type', typeOf, 'the name of a type', typeHint),
    choices: field('choices', choicesOf, 'a list of plain values', 'Write `choices: [small, large]`.'),
  };
}

function booleanOf(node: TreeNode): boolean | undefined {
  return node.kind === 'scalar' && typeof node.value === 'boolean' ? node.value : undefined;
}

function variableNameOf(node: TreeNode): string | undefined {
  return /^[A-Za-z_]\w*$/.exec(textOf(node) ?? '')?.[0];
}

function typeOf(node: TreeNode): ParamType | undefined {
  const name = textOf(node) ?? '';
  return PARAM_TYPES.find((type) => type === (TYPE_ALIASES.get(name) ?? name));
}

function choicesOf(node: TreeNode): readonly TreeNode[] | undefined {
  const isFit = node.kind === 'list' && node.items.length > 0 && node.items.every((item) => item.kind === 'scalar');
  return isFit ? node.items : undefined;
}

// One stray key turns a declaration into a plain map, and a secret into a value that is shown and stored.
function warnOfNearMiss({ entries }: MapNode, path: ParamPath, findings: Findings): void {
  const strays = [...entries].filter(([key]) => !KEYS.includes(key));
  const secret = entries.get('secret');
  const looksDeclared = entries.has('prompt') || (secret !== undefined && booleanOf(secret) === true);
  for (const [key, { source }] of strays) {
    const closest = closestWord(key, KEYS);
    if (!looksDeclared && !(closest && MARKS.some((mark) => entries.has(mark)))) continue;
    const hint = closest ? `Did you mean "${closest}"?` : `A declaration has only these keys: ${KEYS.join(', ')}.`;
    findings.warn({ source, key: keyOf(path), message: `"${key}" makes this a plain map, not a declaration`, hint });
  }
}
