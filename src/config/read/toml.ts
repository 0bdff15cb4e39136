import TOML from '@iarna/toml';
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { ConfigError, type Diagnostic, type Source } from '../../system/errors.ts';
import { checkItemCount, LIMITS, tooDeep } from '../limits.ts';
import { listNode, mapNode, scalarNode, type TreeNode } from '../tree.ts';
import { lookAlikeInLine, plainScalar, positionsIn } from './syntax.ts';

/** A table or array while its parts are gathered: headers and dotted keys may return to one at any later line. */
type Container = {
  readonly source: Source;
  readonly depth: number;
  readonly isList: boolean;
  readonly children: Map<string, Container | TreeNode>;
};

type Reader = {
  readonly text: string;
  readonly locate: (offset: number) => Source;
  /** The strings that `prepare` took out, by their offset. */
  readonly longStrings: Map<number, string>;
};

const LONGEST_STRING = 50_000;

const STRING = String.raw`"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'`;
const TOKEN = new RegExp(
  String.raw`#[^\n]*|${STRING}|[[\]{}]|(?<=[=,[\s])(?:True|TRUE|False|FALSE)(?=[ \t]*(?:[,\]}#\n]|$))`,
  'g',
);

/** TOML 1.1, and so 1.0. @iarna/toml reads neither in full, and keeps no positions, key order or spelling. */
export function parseToml(text: string, file: string): TreeNode {
  checkItemCount(text, file);
  const locate = positionsIn(text, file);
  const reader: Reader = { text, locate, longStrings: new Map() };
  const root: Container = { source: locate(0), depth: 1, isList: false, children: new Map() };
  for (const statement of parse(reader).body[0].body) {
    if (statement.type === 'TOMLKeyValue') {
      assign(reader, root, statement);
      continue;
    }
    const path = statement.resolvedKey;
    const sourceOf = (key: string | number): Source =>
      locate((typeof key === 'number' ? statement : statement.key).range[0]);
    const table = path.reduce<Container>(
      (parent, key, index) => enter(parent, String(key), sourceOf(key), typeof path[index + 1] === 'number'),
      root,
    );
    for (const pair of statement.body) assign(reader, table, pair);
  }
  return treeOf(root);
}

/**
 * Keeps from the parser what would overflow its stack: deep nesting, and a string of some 100 kB. It also lowers `True`,
 * which people bring from YAML or Python. Every offset stays as it was.
 */
function prepare({ text, locate, longStrings }: Reader): string {
  let depth = 0;
  let isHeader = false;
  return text.replace(TOKEN, (token, offset: number) => {
    if (token === '[' || token === '{') {
      if (depth === 0) isHeader = !text.slice(text.lastIndexOf('\n', offset) + 1, offset).includes('=');
      if (++depth > LIMITS.depth) throw tooDeep(locate(offset));
    } else if (token === ']' || token === '}') depth--;
    else if (token.length > LONGEST_STRING && !token.startsWith('#')) {
      longStrings.set(offset, token);
      return '""'.padEnd(token.length);
    }
    return /^[TF]/.test(token) && !(isHeader && depth > 0) ? token.toLowerCase() : token;
  });
}

function parse(reader: Reader): AST.TOMLProgram {
  const { text, locate } = reader;
  try {
    return parseTOML(prepare(reader), { tomlVersion: '1.1' });
  } catch (error) {
    if (!(error instanceof ParseError || error instanceof RangeError)) throw error;
    const source = locate(error instanceof ParseError ? Math.max(0, Math.min(error.index, text.length - 1)) : 0);
    throw new ConfigError([{ source, ...explain(error.message, text.split('\n')[(source.line ?? 1) - 1] ?? '') }]);
  }
}

function explain(message: string, line: string): Diagnostic {
  const lookAlike = lookAlikeInLine(line);
  if (lookAlike) return lookAlike;
  if (/^[^"']*=\s*\{[{%]/.test(line)) {
    return { message: 'an unquoted {{ }} is not a TOML value', hint: 'Put the whole value in quotes.' };
  }
  if (/multiple times/.test(message)) {
    const hint = 'Keep one of the two, or join what stands under them.';
    return { message: 'duplicate key: this key or table is already defined above', hint };
  }
  const hint = 'Write `key = value`, with text in quotes, and close each quote and bracket on this line and above it.';
  return { message: `not valid TOML: ${message}`, hint };
}

function assign(reader: Reader, table: Container, { key, value }: AST.TOMLKeyValue): void {
  const source = reader.locate(key.range[0]);
  const names = key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value));
  const parent = names.slice(0, -1).reduce((outer, name) => enter(outer, name, source, false), table);
  put(reader, parent, names.at(-1) ?? '', value, source);
}

function put(reader: Reader, parent: Container, key: string, value: AST.TOMLContentNode, source: Source): void {
  if (value.type === 'TOMLValue') {
    parent.children.set(key, scalarOf(reader, value, source));
  } else if (value.type === 'TOMLInlineTable') {
    const table = enter(parent, key, source, false);
    for (const pair of value.body) assign(reader, table, pair);
  } else {
    const list = enter(parent, key, source, true);
    for (const [index, item] of value.elements.entries()) {
      put(reader, list, String(index), item, reader.locate(item.range[0]));
    }
  }
}

function enter(parent: Container, key: string, source: Source, isList: boolean): Container {
  const known = parent.children.get(key);
  if (known && 'children' in known) return known;
  if (parent.depth >= LIMITS.depth) throw tooDeep(source);
  const child = { source, depth: parent.depth + 1, isList, children: new Map() };
  parent.children.set(key, child);
  return child;
}

// As in YAML, `1.10` is a version. Dates, and numbers that JSON cannot hold, stay as they were written.
function scalarOf({ text, longStrings }: Reader, { kind, value, range }: AST.TOMLValue, source: Source): TreeNode {
  const long = longStrings.get(range[0]);
  if (long) return scalarNode(unquote(long, source), source);
  const written = text.slice(...range);
  if (value instanceof Date) return scalarNode(written, source);
  if (typeof value !== 'number') return scalarNode(value, source);
  const isExact = kind === 'integer' ? Number.isSafeInteger(value) : Number.isFinite(value);
  return scalarNode(isExact && !/^-?\d+\.\d+$/.test(written) ? value + 0 : plainScalar(written), source);
}

function unquote(string: string, source: Source): string {
  try {
    return String(TOML.parse(`key = ${string}`).key);
  } catch {
    const message = 'not valid TOML: this text has an unknown escape or a control character';
    throw new ConfigError([{ source, message, hint: "Double each backslash, or put the text between '''." }]);
  }
}

function treeOf(node: Container | TreeNode): TreeNode {
  if (!('children' in node)) return node;
  const { isList, children, source } = node;
  if (isList) return listNode([...children.values()].map(treeOf), source);
  const entries = Array.from(children, ([key, child]) => [key, treeOf(child)] as const);
  return mapNode(entries, source);
}
