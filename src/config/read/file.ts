import { extname } from 'node:path';
import { ConfigError } from '../../system/errors.ts';
import { isNull, type MapNode, mapNode } from '../tree.ts';
import { readText } from './text.ts';
import { parseToml } from './toml.ts';
import { parseYaml } from './yaml.ts';

export { readText };

export type FileFormat = 'yaml' | 'toml' | 'json';

const FORMATS = new Map<string, FileFormat>([
  ['.yaml', 'yaml'],
  ['.yml', 'yaml'],
  ['.toml', 'toml'],
  ['.json', 'json'],
]);

export function formatOf(file: string): FileFormat | undefined {
  return FORMATS.get(extname(file).toLowerCase());
}

/** A file's keys. Undefined where there is no file; an empty one has no keys. */
export function readTree(file: string, format: FileFormat | undefined = formatOf(file)): MapNode | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  if (format) return parseTree(text, file, format);
  const hint = 'End its name with .yaml, .yml, .toml or .json.';
  throw new ConfigError([{ source: { file }, message: 'the name does not tell the format of this file', hint }]);
}

export function parseTree(text: string, file: string, format: FileFormat): MapNode {
  const root = format === 'toml' ? parseToml(text, file) : parseYaml(text, file);
  if (root.kind === 'map') return root;
  if (isNull(root)) return mapNode([], root.source);
  const message = `expected keys and values, found ${root.kind === 'list' ? 'a list' : 'plain text'}`;
  throw new ConfigError([{ source: root.source, message, hint: 'Write `key: value`, with a space after the colon.' }]);
}
