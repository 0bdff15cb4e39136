import { Document, isScalar, Scalar, type ScalarTag, visit } from 'yaml';
import type { Findings } from './findings.ts';
import {
  ANSIBLE_TAGS,
  formatKeyPath,
  isNull,
  type MapNode,
  mapChildren,
  mapNode,
  type ScalarNode,
  type TreeNode,
} from './tree.ts';

// Only text that every YAML 1.1 and 1.2 reader takes for text goes without quotes.
const PLAIN = /^[A-Za-z_/][\w./@-]*$/;
const KEYWORD = /^(y|n|yes|no|on|off|true|false|null)$/i;
const PRINTABLE_LINES = /^[!-~][ -~]*(\n[ -~]*)+$/;
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

// PyYAML reads `1e+21` as text, and `1.0e+21` as a number.
const EXPONENT: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  test: /^-?\d+\.\d+e[-+]\d+$/,
  identify: (value) => typeof value === 'number' && /e/.test(String(value)),
  resolve: Number,
  stringify: ({ value }) => String(value).replace(/^(-?\d+)e/, '$1.0e'),
};

/** YAML that ephman, Ansible and Ruby all read back as the same values and types, `!vault` and `!unsafe` included. */
export function toYaml(value: unknown): string {
  const document = new Document(value, { aliasDuplicateObjects: false, customTags: (tags) => [EXPONENT, ...tags] });
  visit(document, {
    Map(_, { items: [pair, ...others] }) {
      if (others.length > 0 || !isScalar(pair?.key) || !isScalar(pair.value)) return undefined;
      const { key, value: text } = pair;
      const tag = [...ANSIBLE_TAGS].find(([, tagKey]) => tagKey === key.value)?.[0];
      return tag && typeof text.value === 'string' ? Object.assign(new Scalar(text.value), { tag }) : undefined;
    },
    Scalar(role, node) {
      if (typeof node.value === 'string') node.type = styleOf(node.value, role === 'key');
    },
  });
  const text = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The same for a tree. Unlike an object, it keeps keys such as `2` and `1` in their order. */
export function treeToYaml(node: TreeNode): string {
  return toYaml(ordered(node));
}

function ordered(node: TreeNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(ordered);
  return new Map(Array.from(node.entries, ([key, item]) => [key, ordered(item)]));
}

function styleOf(text: string, isKey: boolean): Scalar.Type {
  if (PLAIN.test(text) && !KEYWORD.test(text)) return Scalar.PLAIN;
  const suitsBlock = !isKey && PRINTABLE_LINES.test(text) && !/ $|\n\n$| \n/.test(text);
  return suitsBlock ? Scalar.BLOCK_LITERAL : Scalar.QUOTE_DOUBLE;
}

type Path = readonly string[];

/**
 * TOML with every key in its place. @iarna/toml's writer moves plain values above tables, which would change the order
 * of machines and of `_listitem_` entries, and it drops nulls without a word.
 */
export function treeToToml(root: MapNode, findings: Findings): string {
  return `${tableLines(withoutNulls(root, [], findings), [])
    .join('\n')
    .trim()}\n`;
}

function withoutNulls<T extends TreeNode>(node: T, path: Path, findings: Findings): T {
  return mapChildren(node, (child, key) => {
    if (!isNull(child)) return withoutNulls(child, [...path, key], findings);
    const isMachine = path.at(-1) === 'machines' && path.length === (path[0] === 'clusters' ? 3 : 1);
    if (isMachine) return mapNode([], child.source);
    const diagnostic = {
      source: child.source,
      key: formatKeyPath([...path, key]),
      hint: 'Give it a value if it matters.',
    };
    findings.warn({ ...diagnostic, message: 'TOML has no null, so this is left out' });
    return undefined;
  });
}

// After a header no key of the outer table can follow, so only the tables after the last plain value get one.
function tableLines(table: MapNode, path: Path): string[] {
  const entries = [...table.entries];
  // At the top the order means nothing.
  if (path.length === 0) entries.sort(([, a], [, b]) => Number(isSection(a)) - Number(isSection(b)));
  const firstSection = entries.findLastIndex(([, node]) => !isSection(node)) + 1;
  return entries.flatMap(([key, node], index) => {
    if (index < firstSection) return assignments(node, [key]);
    const inner = [...path, key];
    if (node.kind === 'list') {
      return node.items.flatMap((item) => ['', `[[${keyText(inner)}]]`, ...tableLines(item as MapNode, inner)]);
    }
    const lines = tableLines(node as MapNode, inner);
    return lines[0] === '' ? lines : ['', `[${keyText(inner)}]`, ...lines];
  });
}

function isSection(node: TreeNode): boolean {
  return node.kind === 'map' || (node.kind === 'list' && node.items.length > 0 && node.items.every(isMap));
}

function isMap(node: TreeNode): boolean {
  return node.kind === 'map';
}

function assignments(node: TreeNode, path: Path): string[] {
  const line = `${keyText(path)} = ${inline(node)}`;
  if (node.kind === 'scalar') {
    const isBlock = typeof node.value === 'string' && /^[^\p{Cc}]+(\n[^\p{Cc}]*)+$/u.test(node.value);
    return isBlock && !/'''|'$/.test(node.value) ? [`${keyText(path)} = '''\n${node.value}'''`] : [line];
  }
  if (line.length <= 100) return [line];
  if (node.kind === 'list') return [`${keyText(path)} = [`, ...node.items.map((item) => `  ${inline(item)},`), ']'];
  return node.entries.size > 0
    ? [...node.entries].flatMap(([key, child]) => assignments(child, [...path, key]))
    : [line];
}

function inline(node: TreeNode): string {
  if (node.kind === 'scalar') return scalarText(node.value);
  if (node.kind === 'list') return `[${node.items.map(inline).join(', ')}]`;
  const pairs = Array.from(node.entries, ([key, child]) => `${keyText([key])} = ${inline(child)}`);
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

function keyText(path: Path): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : scalarText(key))).join('.');
}

// JSON's escapes are TOML's too, and TOML also wants one for DEL.
function scalarText(value: ScalarNode['value']): string {
  return JSON.stringify(value).replaceAll('\x7f', '\\u007f');
}
