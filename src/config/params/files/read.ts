import { basename } from 'node:path';
import { ConfigError } from '../../../system/errors.ts';
import { type FileFormat, formatOf, parseTree, readText } from '../../read/file.ts';
import type { MapNode } from '../../tree.ts';
import { PARAMS_FILE } from '../layers.ts';
import { parseDotenv } from './dotenv.ts';
import { parseMakefile } from './makefile.ts';
import type { Variables } from './variables.ts';

type Kind = FileFormat | 'make' | 'env';

/** A `--params-file`. Its name tells the format, or else its content does. */
export function readParamsFile(file: string): { readonly tree: MapNode } | Variables {
  const text = readText(file);
  if (text === undefined) throw refusal(file, 'no such parameter file', 'Check the path given to --params-file.');
  const kind = formatOf(file) ?? kindByName(basename(file)) ?? kindByContent(text);
  if (kind === 'make') return parseMakefile(text, file, process.env);
  if (kind === 'env') return parseDotenv(text, file);
  if (kind) return { tree: parseTree(text, file, kind) };
  throw refusal(file, 'the format of this file is not evident', 'End its name with .yaml, .toml, .json, .env or .mk.');
}

function kindByName(name: string): Kind | undefined {
  if (/^(gnu)?makefile($|\.)|\.(mk|mak|make|makefile)$/i.test(name)) return 'make';
  if (/^\.env($|\.|rc$)|\.env$/i.test(name)) return 'env';
  return name === PARAMS_FILE ? 'yaml' : undefined;
}

function kindByContent(text: string): Kind | undefined {
  if (/BEGIN USER OPTIONS|^[ \t]*\w+[ \t]*[:?+]=/m.test(text)) return 'make';
  const first = /^[ \t]*([^#\s].*)/m.exec(text)?.[1] ?? '';
  if (/^(export\s+)?\w+=/.test(first)) return 'env';
  return /^$|^---|^\{|^[^\s=]+:(\s|$)/.test(first) ? 'yaml' : undefined;
}

function refusal(file: string, message: string, hint: string): ConfigError {
  return new ConfigError([{ source: { file }, message, hint }]);
}
