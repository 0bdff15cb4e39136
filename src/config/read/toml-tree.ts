import TomlParser from '@iarna/toml/lib/toml-parser.js';
import type { Source } from '../../system/errors.ts';
import { LIMITS, tooDeep, tooManyNodes } from '../limits.ts';
import { listNode, mapNode, scalarNode, type TreeNode } from '../tree.ts';
import { plainScalar } from './scalars.ts';

/** A place in the document: the value that the library read there, and what the text adds to it. */
type Place = {
  readonly value: unknown;
  readonly source: Source;
  readonly depth: number;
  children?: Map<string, Place>;
  written?: string;
};

type Scanner = {
  readonly tokens: Iterator<RegExpExecArray, undefined>;
  readonly locate: (offset: number) => Source;
  token: string;
  offset: number;
  places: number;
};

const STRING = String.raw`"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'`;
/** A comment, a string, a bracket or separator, or a bare word. */
export const TOKEN = new RegExp(
  String.raw`#[^\n]*|${STRING}|[[\]{},=]|\d{4}-\d\d-\d\d \d[^\s\]},#]*|[^\s[\]{},=#"']+`,
  'g',
);

/** The library keeps no positions, no key order and no spelling, so this walks the text that it has accepted. */
export function locateToml(text: string, value: unknown, locate: Scanner['locate']): TreeNode {
  const scanner: Scanner = { tokens: text.matchAll(TOKEN), locate, token: '', offset: 0, places: 0 };
  const root: Place = { value, source: locate(0), depth: 1 };
  let table = root;
  for (advance(scanner); scanner.token; ) {
    if (scanner.token === '[') table = scanHeader(scanner, root);
    else scanValue(scanner, scanKey(scanner, table));
  }
  return treeOf(root);
}

function scanHeader(scanner: Scanner, root: Place): Place {
  advance(scanner);
  if (scanner.token !== '[') return scanKey(scanner, root);
  const source = scanner.locate(scanner.offset - 1);
  advance(scanner);
  const list = scanKey(scanner, root);
  advance(scanner);
  return enter(scanner, list, String(list.children?.size ?? 0), source);
}

/** Follows a dotted key, up to and including the `=` or `]` after it. */
function scanKey(scanner: Scanner, table: Place): Place {
  const source = scanner.locate(scanner.offset);
  let place = table;
  for (; scanner.token !== '=' && scanner.token !== ']'; advance(scanner)) {
    const keys = /^["']/.test(scanner.token) ? [unquote(scanner.token)] : scanner.token.split('.').filter(Boolean);
    for (const key of keys) {
      const parent = Array.isArray(place.value) ? place.children?.get(String(place.children.size - 1)) : place;
      place = enter(scanner, parent ?? place, key, source);
    }
  }
  advance(scanner);
  return place;
}

function scanValue(scanner: Scanner, place: Place): void {
  const { token } = scanner;
  place.written = token;
  advance(scanner);
  if (token !== '[' && token !== '{') return;
  while (scanner.token !== ']' && scanner.token !== '}') {
    const index = String(place.children?.size ?? 0);
    if (scanner.token === ',') advance(scanner);
    else if (token === '{') scanValue(scanner, scanKey(scanner, place));
    else scanValue(scanner, enter(scanner, place, index, scanner.locate(scanner.offset)));
  }
  advance(scanner);
}

function enter(scanner: Scanner, parent: Place, key: string, source: Source): Place {
  if (parent.depth > LIMITS.depth) throw tooDeep(source);
  parent.children ??= new Map();
  const known = parent.children.get(key);
  if (known) return known;
  if (++scanner.places > LIMITS.nodes) throw tooManyNodes(source);
  const place = { value: Reflect.get(Object(parent.value), key), source, depth: parent.depth + 1 };
  parent.children.set(key, place);
  return place;
}

function advance(scanner: Scanner): void {
  do {
    const { value } = scanner.tokens.next();
    scanner.token = value?.[0] ?? '';
    scanner.offset = value?.index ?? 0;
  } while (scanner.token.startsWith('#'));
}

function unquote(token: string): string {
  if (!token.includes('\\')) return token.slice(1, -1);
  const parser = new TomlParser();
  parser.parse(`key = ${token}`);
  return Reflect.get(Object(parser.finish()), 'key');
}

function treeOf({ value, source, children, written }: Place): TreeNode {
  const entries = Array.from(children ?? [], ([key, child]) => [key, treeOf(child)] as const);
  if (Array.isArray(value))
    return listNode(
      entries.map(([, item]) => item),
      source,
    );
  if (written === undefined || written === '{') return mapNode(entries, source);
  if (typeof value === 'string' || typeof value === 'boolean') return scalarNode(value, source);
  // As in YAML, `1.10` is a version. Dates, and numbers that JSON cannot hold, stay as they were written.
  if (!Number.isFinite(value) || /^-?\d+\.\d+$/.test(written)) return scalarNode(plainScalar(written), source);
  return scalarNode(Number(value), source);
}
