import { ConfigError, type Source } from '../../../system/errors.ts';
import { LIMITS } from '../../limits.ts';

export type MakeVariable = {
  /** Still to be expanded where it is used. For a `:=` variable that only turns `$$` into `$`. */
  readonly template: string;
  readonly isSimple: boolean;
  readonly source: Source;
  /** Why the value is not the one that make would give. */
  readonly doubt?: string;
};

export type Expansion = { readonly text: string; readonly doubt?: string };
export type Expand = (template: string, source: Source) => Expansion;

const CLOSERS = new Map([
  ['(', ')'],
  ['{', '}'],
]);

/** Expands references to variables. A function such as `$(shell …)` is never run, and stays as it is written. */
export function makeExpander(lookUp: (name: string) => MakeVariable | undefined): Expand {
  // One budget for the whole file, so that variables which double each other end in a message.
  let budget = 4 * LIMITS.fileBytes;
  return (template, source) => {
    let doubt: string | undefined;
    const refuse = (message: string): ConfigError =>
      new ConfigError([
        { source, message, hint: 'Use := for a variable that builds on itself, or write the value out.' },
      ]);
    const reference = (written: string, inner: string, within: readonly string[]): string => {
      if (/[\s:]/.test(inner)) {
        doubt ??= `$(${/^[^\s:]*/.exec(inner)?.[0]} …) is not evaluated, and stays as it is written`;
        return written;
      }
      const name = expand(inner, [...within, '']);
      if (name !== '' && within.includes(name)) throw refuse(`${name} refers to itself`);
      const variable = lookUp(name);
      doubt ??= variable ? variable.doubt : `$(${name}) is not set, and counts as empty`;
      return expand(variable?.template ?? '', [...within, name]);
    };
    const expand = (text: string, within: readonly string[]): string => {
      budget -= text.length + 16;
      if (budget < 0 || within.length > LIMITS.depth) throw refuse('the variables expand beyond the limit');
      let result = '';
      let offset = 0;
      for (let start = text.indexOf('$'); start >= 0; start = text.indexOf('$', offset)) {
        const next = text.charAt(start + 1);
        const end = CLOSERS.has(next) ? closingIndex(text, start + 1) : start + 1;
        if (end === undefined) {
          throw new ConfigError([{ source, message: `$${next} is never closed`, hint: 'Write $$ for a dollar sign.' }]);
        }
        const inner = CLOSERS.has(next) ? text.slice(start + 2, end) : next;
        const value = /^\$?$/.test(next) ? '$' : reference(text.slice(start, end + 1), inner, within);
        result += text.slice(offset, start) + value;
        offset = end + 1;
      }
      return result + text.slice(offset);
    };
    return { text: expand(template, []), doubt };
  };
}

/** Text as a template that expands to itself. */
export function literalTemplate(text: string): string {
  return text.split('$').join('$$');
}

function closingIndex(text: string, open: number): number | undefined {
  const opener = text.charAt(open);
  let depth = 0;
  for (let index = open; index < text.length; index++) {
    if (text[index] === opener) depth++;
    else if (text[index] === CLOSERS.get(opener) && --depth === 0) return index;
  }
  return undefined;
}
