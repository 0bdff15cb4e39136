import { mapChildren } from './edit.ts';
import type { Findings } from './findings.ts';
import { formatKeyPath } from './key-path.ts';
import { isNull, type MapNode, mapNode, type Scalar, type TreeNode } from './tree.ts';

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
    const fault = { source: child.source, key: formatKeyPath([...path, key]), hint: 'Give it a value if it matters.' };
    findings.warn({ ...fault, message: 'TOML has no null, so this is left out' });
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
function scalarText(value: Scalar): string {
  return JSON.stringify(value).replaceAll('\x7f', '\\u007f');
}
