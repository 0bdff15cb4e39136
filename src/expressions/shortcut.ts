import type { Json } from '../config/tree.ts';
import type { Tag, Template } from './template.ts';

/** The value of each of a template's references, in order. */
export type Arguments = readonly (Json | undefined)[];

/** A tag's value, or undefined where only MiniJinja can tell. */
export type Shortcut = (values: Arguments) => Json | undefined;

type Operator = (left: number, right: number) => number;

// Loosest first. Division by a negative number or by zero is left to MiniJinja.
const LEVELS: readonly ReadonlyMap<string, Operator>[] = [
  new Map([
    ['+', (left, right) => left + right],
    ['-', (left, right) => left - right],
  ]),
  new Map([
    ['*', (left, right) => left * right],
    ['//', (left, right) => (right > 0 ? Math.floor(left / right) : Number.NaN)],
    ['%', (left, right) => (right > 0 && left >= 0 ? left % right : Number.NaN)],
  ]),
];
const MOST_TOKENS = 50;

/**
 * Most tags insert a value or do whole-number arithmetic, as in `{{ 20 + node_index }}`. Answering those here spares a
 * small plan the loading of MiniJinja (55 ms), and takes a sixth of the time for 5,000 machines. A test holds that the
 * two agree.
 */
export function shortcutFor(tag: Tag, { references }: Template): Shortcut | undefined {
  if (tag.kind !== 'value' || tag.isIrregular || tag.tokens.length > MOST_TOKENS) return undefined;
  let next = 0;
  const peek = (): string => tag.tokens[next]?.text ?? '';

  const operand = (): Shortcut | undefined => {
    const token = tag.tokens[next++];
    const index = references.findIndex(({ start }) => start === token?.start);
    const end = references[index]?.end;
    if (end !== undefined) {
      next = tag.tokens.findIndex((each) => each.end === end) + 1;
      return (values) => values[index];
    }
    if (/^(0|[1-9]\d{0,8})$/.test(token?.text ?? '')) return () => Number(token?.text);
    const inner = token?.text === '(' ? expression(0) : undefined;
    return tag.tokens[next++]?.text === ')' ? inner : undefined;
  };
  const expression = (level: number): Shortcut | undefined => {
    const operators = LEVELS[level];
    if (!operators) return operand();
    let left = expression(level + 1);
    for (let operator = operators.get(peek()); left && operator; operator = operators.get(peek())) {
      next++;
      const right = expression(level + 1);
      left = right && applied(operator, left, right);
    }
    return left;
  };
  const shortcut = expression(0);
  return next === tag.tokens.length ? shortcut : undefined;
}

function applied(operator: Operator, left: Shortcut, right: Shortcut): Shortcut {
  return (values) => {
    const [a, b] = [left(values), right(values)];
    const result = Number.isSafeInteger(a) && Number.isSafeInteger(b) ? operator(Number(a), Number(b)) : undefined;
    // Adding 0 turns -0 into 0.
    return Number.isSafeInteger(result) ? Number(result) + 0 : undefined;
  };
}
