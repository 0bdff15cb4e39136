import { CST, Lexer } from 'yaml';

type Token = { readonly type: string | null; readonly text: string; readonly start: number; readonly depth: number };

/** Indents the later lines of each `[…]`, `{…}` and quoted value that needs it. `shifts` has the added width by line. */
export function indentContinuations(text: string): { indented: string; shifts: ReadonlyMap<number, number> } {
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
