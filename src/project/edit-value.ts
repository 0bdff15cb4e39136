import { fingerprint } from '../config/merge.ts';
import { parseTree } from '../config/read/file.ts';
import { isJsonMap, type Json, type MapNode, nodeAt, type TreeNode, toTree } from '../config/tree.ts';
import { toYaml } from '../config/write.ts';
import { type ParamPath, withValueAt } from '../params/paths.ts';
import { ConfigError, type Source } from '../system/errors.ts';
import type { TemplateFormat } from './templates.ts';

const KEY = /^(?:"[^"\n]*"|'[^'\n]*'|[^:=\n])+[:=]/;
// Where a value may end: before a comma, a closing brace, a comment or the end of a line, but not inside quotes.
const VALUE_END = /"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|([ \t]*(?:[,}\n]|[ \t]#.*|$))/g;
const MOST_TRIES = 200;

/**
 * The text of a configuration with `value` at `path`, and with every comment and all other layout as they were.
 * Each way to make the edit is read back, and only one that changes nothing else is taken. Undefined if none does.
 */
export function editValue(text: string, format: TemplateFormat, path: ParamPath, value: Json): string | undefined {
  const root = parseTree(text, '', format);
  const wanted = fingerprint(withValueAt(root, path, toTree(value, root.source)));
  const old = nodeAt(root, ...path);
  const edits = old ? replacements(text, old, inline(value, format)) : insertions(text, root, path, value, format);
  for (const edited of edits) if (readsAs(edited, format, wanted)) return edited;
  return undefined;
}

function* replacements(text: string, old: TreeNode, written: string): Generator<string> {
  const keyStart = offsetOf(text, old.source);
  const start = keyStart + (KEY.exec(text.slice(keyStart))?.[0].length ?? 0);
  const rest = text.slice(start);
  const gap = /^[ \t]+(?=[^\s#])/.exec(rest)?.[0] ?? ' ';
  const ends = [...rest.matchAll(VALUE_END)].filter(([, end]) => end !== undefined).slice(0, MOST_TRIES);
  for (const { index } of ends) yield text.slice(0, start) + gap + written + rest.slice(index);
}

function* insertions(text: string, root: MapNode, path: ParamPath, value: Json, format: TemplateFormat) {
  const depth = path.findIndex((_, index) => !nodeAt(root, ...path.slice(0, index + 1)));
  const parent = nodeAt(root, ...path.slice(0, depth));
  const keys = path.slice(depth);
  if (depth === 0) {
    const rest = entry(keys.slice(1), value, format);
    yield `${text.trimEnd()}\n\n${format === 'toml' ? `[${keys[0]}]\n` : `${keys[0]}:\n  `}${rest}\n`;
  }
  const sibling = parent?.kind === 'map' && depth > 0 ? [...parent.entries.values()].at(-1) : undefined;
  if (!sibling) return;
  const added = entry(keys, value, format);
  const start = offsetOf(text, sibling.source);
  const indent = ' '.repeat((sibling.source.column ?? 1) - 1);
  for (const { index } of [...text.slice(start).matchAll(/$/gm)].slice(0, MOST_TRIES)) {
    yield `${text.slice(0, start + index)}\n${indent}${added}${text.slice(start + index)}`;
  }
  yield `${text.slice(0, start)}${added}, ${text.slice(start)}`;
}

function entry(keys: ParamPath, value: Json, format: TemplateFormat): string {
  const [key = '', ...rest] = keys;
  if (format === 'toml') {
    return `${keys.map((each) => (/^[\w-]+$/.test(each) ? each : JSON.stringify(each))).join('.')} = ${inline(value, format)}`;
  }
  return `${inline(key, format)}: ${rest.length > 0 ? `{${entry(rest, value, format)}}` : inline(value, format)}`;
}

function inline(value: Json, format: TemplateFormat): string {
  if (Array.isArray(value)) return `[${value.map((item) => inline(item, format)).join(', ')}]`;
  if (isJsonMap(value)) {
    const entries = Object.entries(value).map(([key, item]) => entry([key], item, format));
    return format === 'toml' ? `{ ${entries.join(', ')} }` : `{${entries.join(', ')}}`;
  }
  const yaml = format === 'yaml' ? toYaml(value).trimEnd() : undefined;
  return yaml === undefined || yaml.includes('\n') ? JSON.stringify(value) : yaml;
}

function offsetOf(text: string, { line = 1, column = 1 }: Source): number {
  return text.split('\n', line - 1).reduce((offset, each) => offset + each.length + 1, column - 1);
}

function readsAs(text: string, format: TemplateFormat, wanted: string): boolean {
  try {
    return fingerprint(parseTree(text, '', format)) === wanted;
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}
