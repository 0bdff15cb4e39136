import { Composer, CST, type Document, type ErrorCode, isScalar, Lexer, Parser } from 'yaml';
import { ConfigError, type Diagnostic } from '../../system/errors.ts';
import { checkItemCount, LIMITS, tooDeep } from '../limits.ts';
import { scalarNode, type TreeNode } from '../tree.ts';
import { lookAlikeInLine, type Position, plainScalar, positionsIn, UNQUOTED_EXPRESSION } from './syntax.ts';
import { treeOfDocument } from './yaml-tree.ts';

type Parsed = {
  readonly text: string;
  readonly documents: readonly Document.Parsed[];
  readonly locate: (offset: number) => Position;
};

export function parseYaml(text: string, file: string, readPlain = plainScalar): TreeNode {
  checkItemCount(text, file);
  const { documents, locate } = parseLeniently(text, file);
  const [first, second] = documents.filter((document) => !isEmpty(document));
  if (second) {
    const hint = 'Remove the `---` line, or move what follows it to a file named under `includes`.';
    throw new ConfigError([{ source: locate(second.range[0]), message: 'a second YAML document starts here', hint }]);
  }
  return first ? treeOfDocument(first, { locate, readPlain }) : scalarNode(null, locate(0));
}

// Ruby and Ansible let a `[…]` list or a quoted value continue at any indentation; the YAML standard does not.
function parseLeniently(text: string, file: string): Parsed {
  const strict = parse(text, positionsIn(text, file));
  const strictError = firstError(strict);
  if (!strictError) return strict;
  const { indented, shifts } = indentContinuations(text);
  const locateIndented = positionsIn(indented, file);
  const locate = (offset: number): Position => {
    const position = locateIndented(offset);
    return { ...position, column: Math.max(1, position.column - (shifts.get(position.line) ?? 0)) };
  };
  const lenient = shifts.size > 0 ? parse(indented, locate) : strict;
  const lenientError = firstError(lenient);
  if (!lenientError) return lenient;
  // A diagnostic on a line that was moved means that the bracket or quote above it was never closed.
  throw new ConfigError([syntaxDiagnostic(shifts.has(lenientError.source.line) ? strictError : lenientError, text)]);
}

function parse(text: string, locate: Parsed['locate']): Parsed {
  // The failsafe schema leaves each scalar as text, for `plainScalar` to read.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  return { text, documents: [...composer.compose(tokensWithinDepth(text, locate))], locate };
}

// The depth is checked while reading, because the parser's own structures take the memory.
function* tokensWithinDepth(text: string, locate: Parsed['locate']): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > LIMITS.depth + 3) throw tooDeep(locate(parser.offset));
  }
  yield* parser.end();
}

function firstError({ text, documents, locate }: Parsed): YamlError | undefined {
  const [error] = documents.flatMap((document) => document.errors);
  if (!error) return undefined;
  // The parser points at where it gave up looking for a closing quote, which may be the end of the file.
  const quote = /^Missing closing (["'])/.exec(error.message)?.[1];
  const offset = quote ? text.lastIndexOf(quote, error.pos[0] - 1) : error.pos[0];
  return { code: error.code, message: error.message, source: locate(offset) };
}

function isEmpty({ contents }: Document.Parsed): boolean {
  return contents === null || (isScalar(contents) && contents.type === 'PLAIN' && contents.source === '');
}

type Token = { readonly type: string | null; readonly text: string; readonly start: number; readonly depth: number };

/** Indents the later lines of each `[…]`, `{…}` and quoted value that needs it. `shifts` has the added width by line. */
function indentContinuations(text: string): { indented: string; shifts: ReadonlyMap<number, number> } {
  const shifts = new Map<number, number>();
  let done = '';
  let doneLines = 0;
  let rest = text;
  for (let start = firstCutShort(rest); start !== undefined; start = firstCutShort(rest)) {
    const length = lengthOfValue(rest.slice(start));
    if (length === undefined) break;
    const lineStart = rest.lastIndexOf('\n', start) + 1;
    const width = start - lineStart + 1;
    const lines = rest.slice(start, start + length).split('\n');
    doneLines += rest.slice(0, start).split('\n').length - 1;
    for (let index = 1; index < lines.length; index++) shifts.set(++doneLines + 1, width);
    done += rest.slice(0, start) + lines.join(`\n${' '.repeat(width)}`);
    rest = rest.slice(start + length);
  }
  return { indented: done + rest, shifts };
}

/** Where the first value begins that the lexer ends early for its indentation. */
function firstCutShort(text: string): number | undefined {
  let valueStart = 0;
  for (const token of tokensOf(text)) {
    if (token.depth === 0) valueStart = token.start;
    if (isCutShort(token)) return valueStart;
  }
  return undefined;
}

// At the top level of a document no indentation is needed, so the lexer finds the value's true end.
function lengthOfValue(text: string): number | undefined {
  for (const token of tokensOf(text)) {
    if (isCutShort(token)) return undefined;
    if (isQuoted(token) ? token.depth === 0 : closes(token) && token.depth === 1)
      return token.start + token.text.length;
  }
  return undefined;
}

function* tokensOf(source: string): Generator<Token> {
  let start = 0;
  let depth = 0;
  let isScalarNext = false;
  for (const text of new Lexer().lex(source)) {
    const token: Token = { type: isScalarNext ? 'text' : CST.tokenType(text), text, start, depth };
    yield token;
    isScalarNext = token.type === 'scalar';
    if (token.type === 'flow-seq-start' || token.type === 'flow-map-start') depth++;
    if (closes(token)) depth = Math.max(0, depth - 1);
    if (!isScalarNext && token.type !== 'doc-mode' && token.type !== 'flow-error-end') start += text.length;
  }
}

function isCutShort(token: Token): boolean {
  return token.type === 'flow-error-end' || (isQuoted(token) && !token.text.slice(1).endsWith(token.text.charAt(0)));
}

function isQuoted({ type }: Token): boolean {
  return type === 'single-quoted-scalar' || type === 'double-quoted-scalar';
}

function closes({ type }: Token): boolean {
  return type === 'flow-seq-end' || type === 'flow-map-end';
}

type YamlError = { readonly code: ErrorCode; readonly message: string; readonly source: Position };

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
function syntaxDiagnostic({ code, message, source }: YamlError, text: string): Diagnostic {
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

function slipIn(line: string, lacksColon: boolean): Omit<Diagnostic, 'source'> | undefined {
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
