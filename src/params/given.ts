import { basename, resolve } from 'node:path';
import type { Findings } from '../config/findings.ts';
import { LIMITS, tooDeep } from '../config/limits.ts';
import { type FileFormat, formatOf, parseTree, readText } from '../config/read/file.ts';
import { formatKeyPath, type MapNode, readKeyPath, textOf } from '../config/tree.ts';
import { ConfigError, type Source } from '../system/errors.ts';
import { closestWord } from '../system/matching.ts';
import { keyOf } from './declarations.ts';
import { parseDotenv } from './dotenv.ts';
import { variableReader } from './environment.ts';
import { PARAMS_FILE } from './layers.ts';
import { parseMakefile } from './make/makefile.ts';
import { entriesOf, type ParamPath } from './paths.ts';
import type { ParamStack, TextAssignment } from './stack.ts';
import { expectedType, type Variables } from './typing.ts';

const FLAG: Source = { file: '-p' };

/** Adds one `--params-file`, and returns what it gave. */
export function addParamsFile(stack: ParamStack, file: string, findings: Findings): MapNode {
  const content = readParamsFile(resolve(file));
  if ('tree' in content) return stack.add(content.tree);
  for (const warning of content.warnings) findings.warn(warning);
  const pathOf = variableReader(stack);
  const assignments = content.variables.map(({ name, ...value }) => ({ path: pathOf(name), ...value }));
  return stack.addText(assignments.filter((each) => !isLeftBlank(stack, each)).map(withinDepth));
}

/** Adds the `-p` flags, and returns what they gave. */
export function addFlags(stack: ParamStack, words: readonly string[], findings: Findings): MapNode {
  const assignments = words.flatMap((word): TextAssignment[] => {
    const { path, rest } = readKeyPath(word);
    if (path.length > 0 && rest.startsWith('=')) return [withinDepth({ path, text: rest.slice(1), source: FLAG })];
    // What follows the first "=" may be a secret.
    const message = `expected NAME=VALUE, found ${JSON.stringify(word.replace(/=.*/s, '=…'))}`;
    findings.error({ source: FLAG, message, hint: 'Write it as in `-p workers=3` or `-p db.port=5433`.' });
    return [];
  });
  for (const { path } of assignments) warnOfSlip(stack, path, findings);
  return stack.addText(assignments);
}

// `WORKERS ?=` shows that an option exists. It gives a value only to a parameter that can be empty.
function isLeftBlank(stack: ParamStack, { path, text }: TextAssignment): boolean {
  if (text.trim() !== '') return false;
  const expectation = stack.expectationAt(path);
  const type = expectedType(expectation) ?? 'string';
  const isChoice = expectation.declaration?.choices?.some((choice) => textOf(choice) === '') ?? true;
  return type !== 'list' && (type !== 'string' || !isChoice);
}

function withinDepth(assignment: TextAssignment): TextAssignment {
  if (assignment.path.length > LIMITS.depth) throw tooDeep(assignment.source);
  return assignment;
}

function warnOfSlip({ tree, declared }: ParamStack, path: ParamPath, findings: Findings): void {
  const known = [...entriesOf(tree).map(([each]) => each), ...declared.map((each) => each.path)].map(formatKeyPath);
  const name = formatKeyPath(path);
  const closest = known.includes(name) || name.length < 3 ? undefined : closestWord(name, known);
  if (!closest) return;
  const message = 'no file has this parameter';
  findings.warn({ source: FLAG, key: keyOf(path), message, hint: `Did you mean "${closest}"?` });
}

type Kind = FileFormat | 'make' | 'env';

/** A `--params-file`. Its name tells the format, or else its content does. */
function readParamsFile(file: string): { readonly tree: MapNode } | Variables {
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
  const format = formatOf('', text);
  if (format !== 'yaml') return format;
  return /^$|^---|^\{|^[^\s=]+:(\s|$)/.test(first) ? 'yaml' : undefined;
}

function refusal(file: string, message: string, hint: string): ConfigError {
  return new ConfigError([{ source: { file }, message, hint }]);
}
