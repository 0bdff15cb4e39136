import { resolve } from 'node:path';
import type { Source } from '../../system/errors.ts';
import { closestWord } from '../../system/suggest.ts';
import type { Findings } from '../findings.ts';
import { formatKeyPath, readKeyPath } from '../key-path.ts';
import { LIMITS, tooDeep } from '../limits.ts';
import type { MapNode } from '../tree.ts';
import { keyOf } from './declarations.ts';
import { variableReader } from './environment.ts';
import { readParamsFile } from './files/read.ts';
import { entriesOf, type ParamPath } from './paths.ts';
import type { ParamStack, TextAssignment } from './stack.ts';

const FLAG: Source = { file: '-p' };

/** Adds one `--params-file`, and returns what it gave. */
export function addParamsFile(stack: ParamStack, file: string, findings: Findings): MapNode {
  const content = readParamsFile(resolve(file));
  if ('tree' in content) return stack.add(content.tree);
  for (const warning of content.warnings) findings.warn(warning);
  const pathOf = variableReader(stack);
  const assignments = content.variables.map(({ name, ...value }) => ({ path: pathOf(name), ...value }));
  return stack.addText(assignments.map(withinDepth));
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
