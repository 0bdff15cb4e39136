import { ConfigError, type Fault } from '../../../system/errors.ts';
import type { Expand, MakeVariable } from './make-expand.ts';
import type { MakeLine } from './make-lines.ts';

type Context = {
  readonly expand: Expand;
  readonly lookUp: (name: string) => MakeVariable | undefined;
  readonly warnings: Fault[];
};

const DIRECTIVE = /^\s*(else|endif|ifn?eq|ifn?def)(?![\w.-])(?!\s*[:?+!]*=)\s*(.*)$/s;
const OPERANDS = /^\((.*?),(.*)\)$|^["'](.*?)["']\s+["'](.*)["']$/s;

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

function holds({ source, isOption }: MakeLine, test: string, { expand, lookUp, warnings }: Context): boolean {
  const [, word = '', rest = ''] = DIRECTIVE.exec(test) ?? [];
  const isNegated = word.startsWith('ifn');
  if (word.endsWith('def')) return Boolean(lookUp(expand(rest.trim(), source).text)?.template) !== isNegated;
  const operands = OPERANDS.exec(rest.trim())?.slice(1) ?? [];
  const written = operands.filter((operand) => operand !== undefined);
  const isPlain = written.length === 2 && !/\$[({][\w-]+\s/.test(rest);
  const [left, right] = isPlain ? written.map((operand) => expand(operand.trim(), source).text) : [];
  if (isOption && (!isPlain || `${left}${right}`.includes('$('))) {
    const hint = 'Functions are not evaluated. Pass the variables that depend on this with -p.';
    warnings.push({ source, message: 'this test cannot be decided, and its sides count as different', hint });
  }
  return (isPlain && left === right) !== isNegated;
}

function unbalanced({ source }: MakeLine, message: string): ConfigError {
  return new ConfigError([{ source, message, hint: 'Close each conditional with one endif.' }]);
}
