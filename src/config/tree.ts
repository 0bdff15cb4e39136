import type { Source } from '../system/errors.ts';

export type Scalar = null | boolean | number | string;
export type Json = Scalar | readonly Json[] | JsonMap;
export type JsonMap = { readonly [key: string]: Json };

type Located = {
  /** For a map's entry, where its key stands. */
  readonly source: Source;
  /** The value that this one replaced, which may have replaced another. */
  readonly overrode?: TreeNode;
  /** What was written, where the value no longer shows it: `no` for false, or an expression for its result. */
  readonly written?: string;
};

export type ScalarNode = Located & { readonly kind: 'scalar'; readonly value: Scalar };
type ListNode = Located & { readonly kind: 'list'; readonly items: readonly TreeNode[] };
/** Entries are a `Map`, so that keys keep their order and `__proto__` is a key like any other. */
export type MapNode = Located & { readonly kind: 'map'; readonly entries: ReadonlyMap<string, TreeNode> };

/** A value that knows where it was written. Nodes never change, so trees share them freely. */
export type TreeNode = ScalarNode | ListNode | MapNode;

export type TreePath = readonly (string | number)[];

/** Plain data, with nodes anywhere inside it. Undefined entries are left out. */
export type TreeInput = undefined | Scalar | TreeNode | readonly TreeInput[] | { readonly [key: string]: TreeInput };

/** Ansible's own JSON spelling of its YAML tags: `!vault text` is `{ "__ansible_vault": "text" }`. */
export const ANSIBLE_TAGS: ReadonlyMap<string, string> = new Map([
  ['!vault', '__ansible_vault'],
  ['!unsafe', '__ansible_unsafe'],
]);
const TAG_KEYS = [...ANSIBLE_TAGS.values()];

type Fields = Located &
  Pick<TreeNode, 'kind'> &
  Partial<Pick<ScalarNode, 'value'> & Pick<ListNode, 'items'> & Pick<MapNode, 'entries'>>;

// A class, so that `toTree` can tell a node from a user's map with the same keys, and all nodes have one shape.
class Node {
  readonly kind;
  readonly value;
  readonly items;
  readonly entries;
  readonly source;
  readonly overrode;
  readonly written;

  constructor(fields: Fields) {
    this.kind = fields.kind;
    this.value = fields.value;
    this.items = fields.items;
    this.entries = fields.entries;
    this.source = fields.source;
    this.overrode = fields.overrode;
    this.written = fields.written;
  }
}

export function scalarNode(value: Scalar, source: Source, written?: string): ScalarNode {
  return new Node({ kind: 'scalar', value, source, written }) as ScalarNode;
}

export function listNode(items: readonly TreeNode[], source: Source): ListNode {
  return new Node({ kind: 'list', items, source }) as ListNode;
}

export function mapNode(entries: Iterable<readonly [string, TreeNode]>, source: Source): MapNode {
  return new Node({ kind: 'map', entries: new Map(entries), source }) as MapNode;
}

/** A copy of a node with another source or history. */
export function relocate<T extends TreeNode>(node: T, changes: Partial<Located>): T {
  return Object.assign(new Node(node) as TreeNode as T, changes);
}

/** Plain values get `source`; nodes inside `input` keep their own. */
export function toTree(input: { readonly [key: string]: TreeInput }, source: Source): MapNode;
export function toTree(input: TreeInput, source: Source): TreeNode;
export function toTree(input: TreeInput, source: Source): TreeNode {
  if (isNode(input)) return input;
  if (input === undefined || input === null || typeof input !== 'object') return scalarNode(input ?? null, source);
  if (Array.isArray(input)) {
    const items = input.filter((item) => item !== undefined).map((item: TreeInput) => toTree(item, source));
    return listNode(items, source);
  }
  const defined = Object.entries(input).filter(([, item]) => item !== undefined);
  const entries = defined.map(([key, item]: [string, TreeInput]) => [key, toTree(item, source)] as const);
  return mapNode(entries, source);
}

export function toPlain(node: MapNode): JsonMap;
export function toPlain(node: TreeNode): Json;
export function toPlain(node: TreeNode): Json {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map((item) => toPlain(item));
  const plain: Record<string, Json> = {};
  for (const [key, item] of node.entries) {
    if (key !== '__proto__') plain[key] = toPlain(item);
    else
      Object.defineProperty(plain, key, { value: toPlain(item), enumerable: true, writable: true, configurable: true });
  }
  return plain;
}

export function nodeAt(node: TreeNode | undefined, ...path: TreePath): TreeNode | undefined {
  let found = node;
  for (const key of path) {
    if (found?.kind === 'map') found = found.entries.get(String(key));
    else found = found?.kind === 'list' && /^\d+$/.test(String(key)) ? found.items[Number(key)] : undefined;
  }
  return found;
}

/** The source of the value at `path`, or else of the nearest value above it. */
export function sourceAt(node: TreeNode, path: TreePath): Source {
  return nodeAt(node, ...path)?.source ?? sourceAt(node, path.slice(0, -1));
}

/** A scalar as text: `no` for a false that was written so. Undefined for null, a list or a map. */
export function textOf(node: TreeNode | undefined): string | undefined {
  if (node?.kind !== 'scalar' || node.value === null) return undefined;
  if (typeof node.value === 'string' || expressionOf(node)) return String(node.value);
  return node.written ?? String(node.value);
}

/** The expression that gave this value, if one did. */
export function expressionOf({ written }: TreeNode): string | undefined {
  return written && /\{[{%]/.test(written) ? written : undefined;
}

/** Absent, or written with no value. */
export function isNull(node: TreeNode | undefined): boolean {
  return node === undefined || (node.kind === 'scalar' && node.value === null);
}

/** Whether a map stands for a `!vault` or `!unsafe` value. */
export function isTagged(node: TreeNode): boolean {
  return node.kind === 'map' && node.entries.size === 1 && TAG_KEYS.some((key) => node.entries.has(key));
}

export function isJsonMap(value: unknown): value is JsonMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isNode(input: TreeInput): input is TreeNode {
  return input instanceof Node;
}

type Change = (child: TreeNode, key: string) => TreeNode | undefined;

/** A list or map with each child changed, or left out for undefined. It is the same node if nothing changed. */
export function mapChildren<T extends TreeNode>(node: T, change: Change): T {
  if (node.kind === 'scalar') return node;
  const children = new Map<string, TreeNode>();
  let isChanged = false;
  const visit = (child: TreeNode, key: string | number): void => {
    const changed = change(child, String(key));
    isChanged ||= changed !== child;
    if (changed) children.set(String(key), changed);
  };
  if (node.kind === 'map') node.entries.forEach(visit);
  else node.items.forEach(visit);
  if (!isChanged) return node;
  const { source, overrode, written } = node;
  const copy = node.kind === 'map' ? mapNode(children, source) : listNode([...children.values()], source);
  return (overrode || written ? relocate(copy, { overrode, written }) : copy) as T;
}

/** A tree with the value at an existing `path` replaced, or removed for undefined. */
export function replaceAt<T extends TreeNode>(node: T, [first, ...rest]: TreePath, value: TreeNode | undefined): T {
  return mapChildren(node, (child, key) => {
    if (key !== String(first)) return child;
    return rest.length > 0 ? replaceAt(child, rest, value) : value;
  });
}

export function withEntries(node: MapNode, entries: Iterable<readonly [string, TreeNode]>): MapNode {
  return mapNode([...node.entries, ...entries], node.source);
}

export function withoutKeys(node: MapNode, ...keys: readonly string[]): MapNode {
  return mapChildren(node, (child, key) => (keys.includes(key) ? undefined : child));
}

export function onlyKeys(node: MapNode, keys: readonly string[]): MapNode {
  const kept = new Set(keys);
  return mapChildren(node, (child, key) => (kept.has(key) ? child : undefined));
}

/** A map's entries, or a list's items by index. */
export function childrenOf(node: MapNode | ListNode): Iterable<readonly [string, TreeNode]> {
  return node.kind === 'map' ? node.entries : node.items.map((item, index) => [String(index), item] as const);
}

const SEGMENT = /\.?\[(\d+)\]|\.(?:"((?:[^"\\]|\\["\\])*)"|'([^']*)'|([^.[\]"'=]+))/y;

/** Reads a path such as `a.b[0]."c.d"` from the start of `text`. `rest` is what follows it. */
export function readKeyPath(text: string): { path: string[]; rest: string } {
  const dotted = `.${text}`;
  const path: string[] = [];
  let end = 1;
  SEGMENT.lastIndex = 0;
  for (let match = SEGMENT.exec(dotted); match; match = SEGMENT.exec(dotted)) {
    const [, index, doubleQuoted, singleQuoted, bare = ''] = match;
    path.push(index ?? doubleQuoted?.replace(/\\(.)/g, '$1') ?? singleQuoted ?? bare.trim());
    end = SEGMENT.lastIndex;
  }
  return { path, rest: dotted.slice(end) };
}

export function formatKeyPath(path: TreePath): string {
  const quote = (key: string): string => (/^[^\s.[\]"'=]+$/.test(key) ? key : `"${key.replace(/["\\]/g, '\\$&')}"`);
  return path.map((key) => quote(String(key))).join('.');
}
