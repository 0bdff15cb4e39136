import { ConfigError, type Diagnostic, type Source } from '../../system/errors.ts';
import { type Expander, type MakeVariable, splitArguments } from './expand.ts';

export type MakeLine = {
  /** With its continuations joined. */
  readonly written: string;
  /** `written` without its comment. */
  readonly text: string;
  /** For a `define`, the lines up to its `endef`. */
  readonly body?: string;
  readonly source: Source;
  /** Between the USER OPTIONS comments, or anywhere in a file that has none. */
  readonly isOption: boolean;
};

const MARKER = /^\s*#.*\b(BEGIN|END)\s+USER\s+OPTIONS\b/i;
const DEFINE = /^\s*(?:(?:export|override|private)\s+)*define\s+[^\s:=+?!]/;

/** A Makefile's logical lines. */
export function makeLines(content: string, file: string): MakeLine[] {
  const physical = content.split('\n');
  const hasMarkers = physical.some((line) => MARKER.test(line));
  const lines: MakeLine[] = [];
  let begun: Source | undefined;
  for (let index = 0; index < physical.length; index++) {
    const source = { file, line: index + 1, column: 1 };
    const parts = [physical[index] ?? ''];
    const marker = MARKER.exec(parts[0] ?? '')?.[1]?.toUpperCase();
    if (marker === 'END' && !begun) throw unpaired(source, 'BEGIN');
    if (marker) begun = marker === 'BEGIN' ? source : undefined;
    while (!marker && isContinued(parts.at(-1) ?? '') && index + 1 < physical.length)
      parts.push(physical[++index] ?? '');
    const written = joined(parts);
    lines.push({ written, text: withoutComment(written), source, isOption: !hasMarkers || begun !== undefined });
  }
  if (begun) throw unpaired(begun, 'END');
  return lines;
}

// To make, a space after the backslash ends the line. Nobody who wrote one meant that.
function isContinued(line: string): boolean {
  const text = line.trimEnd();
  let backslashes = 0;
  while (text.at(-1 - backslashes) === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function joined(parts: readonly string[]): string {
  const bare = parts.map((part, index) => (index < parts.length - 1 ? part.trimEnd().slice(0, -1).trimEnd() : part));
  return bare
    .map((part, index) => (index > 0 ? part.trimStart() : part))
    .filter(Boolean)
    .join(' ');
}

function withoutComment(line: string): string {
  const start = line.search(/(?<!\\)#/);
  return (start < 0 ? line : line.slice(0, start)).replaceAll('\\#', '#');
}

function unpaired(source: Source, missing: string): ConfigError {
  const hint = 'Put the options between `# BEGIN USER OPTIONS` and `# END USER OPTIONS`.';
  return new ConfigError([{ source, message: `this comment has no matching ${missing} USER OPTIONS`, hint }]);
}

/** `define NAME` to `endef` as one assignment. */
export function withDefinesJoined(lines: readonly MakeLine[]): MakeLine[] {
  const result: MakeLine[] = [];
  let open: { readonly line: MakeLine; readonly body: string[]; depth: number } | undefined;
  for (const line of lines) {
    const step = Number(DEFINE.test(line.text)) - Number(line.text.trim() === 'endef');
    if (!open) {
      if (step > 0) open = { line, body: [], depth: 1 };
      else result.push(line);
      continue;
    }
    open.depth += step;
    if (open.depth > 0) open.body.push(line.written);
    else {
      const { text } = open.line;
      result.push({ ...open.line, text: text.includes('=') ? text : `${text} =`, body: open.body.join('\n') });
      open = undefined;
    }
  }
  if (!open) return result;
  throw new ConfigError([{ source: open.line.source, message: 'this define has no endef', hint: 'Add `endef`.' }]);
}

type Context = {
  readonly expander: Expander;
  lookUp(name: string): MakeVariable | undefined;
  readonly warnings: Diagnostic[];
};

const DIRECTIVE = /^\s*(else|endif|ifn?eq|ifn?def)(?![\w.-])(?!\s*[:?+!]*=)\s*(.*)$/s;
const QUOTED_OPERANDS = /^["'](.*?)["']\s+["'](.*)["']$/s;

/** The lines that `ifeq`, `ifdef` and their kin leave in. Lazy, so that a test sees the assignments above it. */
export function* activeLines(lines: Iterable<MakeLine>, context: Context): Generator<MakeLine> {
  const open: { state: 'taking' | 'waiting' | 'done'; readonly line: MakeLine }[] = [];
  for (const line of lines) {
    const [, word, rest = ''] = DIRECTIVE.exec(line.text) ?? [];
    const innermost = open.at(-1);
    const isTaking = innermost === undefined || innermost.state === 'taking';
    if (word === undefined || (line.text.startsWith('\t') && open.length === 0)) {
      if (isTaking) yield line;
    } else if (word.startsWith('if')) {
      open.push({ line, state: isTaking ? stateOf(holds(line, line.text, context)) : 'done' });
    } else if (!innermost) {
      throw unbalanced(line, `${word} has no matching ifeq or ifdef`);
    } else if (word === 'endif') {
      open.pop();
    } else {
      innermost.state = innermost.state === 'waiting' ? stateOf(!rest.trim() || holds(line, rest, context)) : 'done';
    }
  }
  if (open[0]) throw unbalanced(open[0].line, 'this conditional has no endif');
}

function stateOf(isTrue: boolean): 'taking' | 'waiting' {
  return isTrue ? 'taking' : 'waiting';
}

function holds({ source, isOption }: MakeLine, test: string, context: Context): boolean {
  const expand = (text: string): string => context.expander.expand(text.trim(), source).text;
  const [, word = '', rest = ''] = DIRECTIVE.exec(test.trimEnd()) ?? [];
  const isNegated = word.startsWith('ifn');
  if (word.endsWith('def')) return Boolean(context.lookUp(expand(rest))?.template) !== isNegated;
  const operands = /^\(.*\)$/s.test(rest) ? splitArguments(rest.slice(1, -1), 2) : QUOTED_OPERANDS.exec(rest)?.slice(1);
  const [left, right] = operands?.map(expand) ?? [];
  const isDecided = right !== undefined && !/\$[({]/.test(left + right);
  if (isOption && !isDecided) {
    const hint = 'Commands are not run. Pass the variables that depend on this with -p.';
    context.warnings.push({ source, message: 'this test cannot be decided, and its sides count as different', hint });
  }
  return (isDecided && left === right) !== isNegated;
}

function unbalanced({ source }: MakeLine, message: string): ConfigError {
  return new ConfigError([{ source, message, hint: 'Close each conditional with one endif.' }]);
}
