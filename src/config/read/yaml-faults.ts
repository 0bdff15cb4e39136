import type { ErrorCode } from 'yaml';
import type { Fault } from '../../system/errors.ts';
import { lookAlikeInLine } from './look-alikes.ts';
import type { Position } from './positions.ts';

export type YamlError = { readonly code: ErrorCode; readonly message: string; readonly source: Position };

export const UNQUOTED_EXPRESSION = {
  message: 'an unquoted {{ }} is read as a map, not as an expression',
  hint: 'Put the whole value in quotes: "{{ … }}".',
};
const TAB = { message: 'a tab is used as indentation', hint: 'YAML indents with spaces only. Replace the tab.' };
const INDENTATION = 'Keys of one map, and items of one list, must start in the same column.';
const HINTS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'Inside double quotes a backslash starts an escape. Double it, or use single quotes.',
  BAD_INDENT: `${INDENTATION} Each [ and { above must be closed.`,
  BAD_SCALAR_START: 'Put the value in quotes.',
  BLOCK_AS_IMPLICIT_KEY: `Quote a value that holds ": ". ${INDENTATION}`,
  MISSING_CHAR: 'Check the quotes, brackets, commas and colons on this line and the one above.',
};

/** Names the slip behind a parser's error, where the line shows it. */
export function syntaxFault({ code, message, source }: YamlError, text: string): Fault {
  const lines = text.split('\n');
  // The parser often notices a slip only on the next line, or blames the line before it.
  for (const line of [source.line, source.line + 1, source.line - 1]) {
    const content = lines[line - 1] ?? '';
    const cause = slipIn(content, line === source.line && /^Implicit (map )?keys need/.test(message));
    if (cause) return { source: line === source.line ? source : { ...source, line, column: 1 }, ...cause };
  }
  if (code === 'TAB_AS_INDENT') return { source, ...TAB };
  return { source, message: `not valid YAML: ${message.split(/: |\n/)[0]}`, hint: HINTS[code] ?? INDENTATION };
}

function slipIn(line: string, lacksColon: boolean): Omit<Fault, 'source'> | undefined {
  if (/^ *\t\s*[^\s#]/.test(line)) return TAB;
  if (/^\s*\/[/*]/.test(line)) return { message: 'this is not a comment here', hint: 'Remove it, or begin it with #.' };
  const lookAlike = lookAlikeInLine(line);
  if (lookAlike) return lookAlike;
  if (/^\s*(- +)*([\w.-]+: +|- +)\{[{%]/.test(line)) return UNQUOTED_EXPRESSION;
  if (!lacksColon) return undefined;
  const [, key, next] = /^\s*([\w.-]+)(\s*(?:#.*)?$|:(?=\S))/.exec(line) ?? [];
  if (key === undefined) return undefined;
  if (next === ':') return { message: `a space is missing after "${key}:"`, hint: `Write \`${key}: value\`.` };
  return { message: `a colon is missing after "${key}"`, hint: `Write \`${key}:\`.` };
}
