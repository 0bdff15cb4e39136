import { type Document, isAlias, isMap, isScalar, isSeq, type ParsedNode, type Scalar, type YAMLMap } from 'yaml';
import { ConfigError, type Diagnostic, type Source } from '../../system/errors.ts';
import { LIMITS, measure, tooDeep, tooManyNodes } from '../limits.ts';
import { ANSIBLE_TAGS, listNode, mapNode, relocate, scalarNode, type TreeNode, textOf } from '../tree.ts';
import { lookAlikeIn, type plainScalar, UNQUOTED_EXPRESSION } from './syntax.ts';

type Reader = {
  readonly locate: (offset: number) => Source;
  /** Gives the value of unquoted text. */
  readonly readPlain: typeof plainScalar;
  readonly anchors: Map<string, TreeNode>;
  readonly diagnostics: Diagnostic[];
  /** The entries that `<<` has copied so far. */
  copied: number;
};

const STANDARD_TAG = /^(!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|set|omap|timestamp))$/;

/** A parsed document as a tree, with its aliases and `<<` keys resolved. */
export function treeOfDocument(document: Document.Parsed, options: Pick<Reader, 'locate' | 'readPlain'>): TreeNode {
  const reader: Reader = { ...options, anchors: new Map(), diagnostics: [], copied: 0 };
  const root = read(reader, document.contents, reader.locate(document.contents?.range[0] ?? 0));
  if (reader.diagnostics.length > 0) throw new ConfigError(reader.diagnostics);
  return root;
}

function read(reader: Reader, node: ParsedNode | null, source: Source): TreeNode {
  if (node === null) return scalarNode(null, source);
  if (isAlias(node)) {
    const target = reader.anchors.get(node.source);
    if (target) return relocate(target, { source });
    const hint = 'Define the anchor earlier in this file. If the value is text, put it in quotes.';
    return refuse(reader, { source, message: `the alias *${node.source} has no finished anchor above it`, hint });
  }
  const tree = readValue(reader, node, source);
  const { nodes, depth } = measure(tree);
  if (nodes > LIMITS.nodes) throw tooManyNodes(source);
  if (depth > LIMITS.depth) throw tooDeep(source);
  if (node.anchor) reader.anchors.set(node.anchor, tree);
  return tree;
}

function readValue(reader: Reader, node: ParsedNode, source: Source): TreeNode {
  const tagKey = ANSIBLE_TAGS.get(node.tag ?? '');
  if (tagKey && isScalar(node)) return mapNode([[tagKey, scalarNode(node.source, source)]], source);
  if (node.tag && !STANDARD_TAG.test(node.tag)) {
    const hint = 'Only !vault and !unsafe, on text, are known. If the ! is part of the value, put it in quotes.';
    return refuse(reader, { source, message: 'this value has a YAML tag that ephman does not know', hint });
  }
  if (isMap(node)) return readMap(reader, node as YAMLMap.Parsed, source);
  if (!isSeq(node)) return readScalar(reader, node as Scalar.Parsed, source);
  const items = node.items.map((item) => read(reader, item, reader.locate(item.range[0])));
  return listNode(items, source);
}

function readScalar(reader: Reader, { source: text, type, tag, range }: Scalar.Parsed, source: Source): TreeNode {
  const lookAlike = type === 'PLAIN' && lookAlikeIn(text, /^[“”„‘’]/);
  if (lookAlike) return refuse(reader, { source: reader.locate(range[0]), ...lookAlike });
  if (tag ? /^!$|:str$/.test(tag) : type !== 'PLAIN') return scalarNode(text, source);
  const isNumber = /:(int|float)$/.test(tag ?? '') && Number.isFinite(Number(text));
  const value = isNumber ? Number(text) : reader.readPlain(text);
  return scalarNode(value, source, String(value) === text ? undefined : text);
}

function readMap(reader: Reader, node: YAMLMap.Parsed, source: Source): TreeNode {
  const entries = new Map<string, TreeNode>();
  const own = new Map<string, Source>();
  for (const pair of node.items) {
    const at = reader.locate(pair.key.range[0]);
    if (isMap(pair.key)) return refuse(reader, { source: at, ...UNQUOTED_EXPRESSION });
    const key = readKey(reader, pair.key, at);
    const value = read(reader, pair.value, at);
    const first = own.get(key);
    if (key === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') {
      inherit(reader, entries, value);
    } else if (first) {
      const message = `duplicate key "${key}": it is already on line ${first.line}`;
      refuse(reader, { source: at, message, hint: 'Keep one of the two, or join what stands under them.' });
    } else {
      own.set(key, at);
      entries.set(key, value);
    }
  }
  return mapNode(entries, source);
}

function readKey(reader: Reader, node: ParsedNode, source: Source): string {
  const key = read(reader, node, source);
  if (isScalar(node)) return node.source;
  if (key.kind !== 'scalar') refuse(reader, { source, message: 'a key must be text', hint: 'Put it in quotes.' });
  return textOf(key) ?? '';
}

function inherit(reader: Reader, entries: Map<string, TreeNode>, value: TreeNode): void {
  for (const parent of value.kind === 'list' ? value.items : [value]) {
    if (parent.kind !== 'map') {
      refuse(reader, { source: value.source, message: '<< takes a map or a list of maps', hint: 'Write `<<: *name`.' });
      return;
    }
    reader.copied += parent.entries.size;
    if (reader.copied > LIMITS.nodes) throw tooManyNodes(value.source);
    for (const [key, inherited] of parent.entries) if (!entries.has(key)) entries.set(key, inherited);
  }
}

function refuse(reader: Reader, diagnostic: Diagnostic & { readonly source: Source }): TreeNode {
  reader.diagnostics.push(diagnostic);
  return scalarNode(null, diagnostic.source);
}
