import { LIMITS } from '../../config/limits.ts';
import { ConfigError, type Source } from '../../system/errors.ts';
import { substitutePattern, TEXT_FUNCTIONS, wordsOf } from './functions.ts';

export type MakeVariable = {
  /** Still to be expanded where it is used. For a `:=` variable that only turns `$$` into `$`. */
  readonly template: string;
  readonly isSimple: boolean;
  readonly isOverride?: boolean;
  readonly source: Source;
  /** Why the value is not the one that make would give. */
  readonly doubt?: string;
};

type Host = {
  readonly lookUp: (name: string) => MakeVariable | undefined;
  /** Reads the text of an `$(eval …)`. `argument` is how it was written. */
  readonly evaluate: (text: string, argument: string) => void;
};

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '{': '}' };

/** Expands variables and make's text functions. One that looks outside, such as `$(shell …)`, stays as it is written. */
export class Expander {
  // One budget for the whole file, so that variables which double each other end in a message.
  #budget = 4 * LIMITS.fileBytes;
  #depth = 0;
  #doubt: string | undefined;
  #source: Source = { file: '' };
  /** What `call` and `foreach` bind. */
  #locals: ReadonlyMap<string, string> = new Map();
  readonly #open = new Set<MakeVariable>();

  constructor(readonly host: Host) {}

  expand(template: string, source: Source): { text: string; doubt?: string } {
    const outer = this.#doubt;
    [this.#doubt, this.#source] = [undefined, source];
    const expansion = { text: this.#text(template), doubt: this.#doubt };
    this.#doubt = outer;
    return expansion;
  }

  #text(text: string): string {
    this.#spend(text.length + 64);
    if (++this.#depth > 2 * LIMITS.depth) this.#spend(Infinity);
    let result = '';
    let offset = 0;
    for (let start = text.indexOf('$'); start >= 0; start = text.indexOf('$', offset)) {
      const next = text.charAt(start + 1);
      const end = next in CLOSERS ? closingIndex(text, start + 1) : start + 1;
      if (end === undefined) throw this.#refusal(`$${next} is never closed`, 'Write $$ for a dollar sign.');
      const inner = next in CLOSERS ? text.slice(start + 2, end) : next;
      const value = /^\$?$/.test(next) ? '$' : (this.#reference(inner) ?? text.slice(start, end + 1));
      result += text.slice(offset, start) + value;
      offset = end + 1;
    }
    this.#depth--;
    return result + text.slice(offset);
  }

  #reference(inner: string): string | undefined {
    const [, word, rest = ''] = /^([\w-]+)\s+(.*)$/s.exec(inner) ?? [];
    if (word === undefined) {
      const [, name = '', from, to = ''] = /^(.*?)(?::(.*?)=(.*))?$/s.exec(this.#text(inner)) ?? [];
      if (from === undefined) return this.#variable(name);
      const stem = from.includes('%') ? '' : '%';
      return substitutePattern(stem + from, stem + to, this.#variable(name));
    }
    const value = this.#function(word, rest);
    if (value === undefined) this.#doubt ??= `$(${word} …) is not evaluated, and stays as it is written`;
    this.#spend(value?.length ?? 0);
    return value;
  }

  #variable(name: string): string {
    const local = this.#locals.get(name);
    if (local !== undefined) return this.#text(literalTemplate(local));
    const variable = this.host.lookUp(name);
    this.#doubt ??= variable ? variable.doubt : `$(${name}) is not set, and counts as empty`;
    if (!variable) return '';
    if (this.#open.has(variable)) throw this.#refusal(`${name} refers to itself`);
    this.#open.add(variable);
    const text = this.#text(variable.template);
    this.#open.delete(variable);
    return text;
  }

  #function(name: string, written: string): string | undefined {
    const trimmed = (text = ''): string => this.#text(text.trim());
    const [first = '', second = '', third = ''] = splitArguments(written, 3);
    switch (name) {
      case 'eval':
        this.host.evaluate(this.#text(written), written);
        return '';
      case 'info':
      case 'warning':
        return '';
      case 'value': {
        const { template = '', isSimple } = this.host.lookUp(trimmed(written)) ?? {};
        return isSimple ? this.#text(template) : template;
      }
      case 'if':
        return this.#test(first) ? this.#text(second) : this.#text(third);
      case 'or':
        return splitArguments(written).reduce((found, each) => found || this.#test(each), '');
      case 'and':
        return splitArguments(written).reduce((found, each) => found && this.#test(each), 'none yet');
      case 'foreach':
        return wordsOf(trimmed(second))
          .map((word) => this.#bound([[trimmed(first), word]], third))
          .join(' ');
      case 'call': {
        const values = splitArguments(written).map((each) => this.#text(each));
        // An argument that is left out is empty, whatever a call further out was given.
        const numbered = Array.from(
          { length: Math.max(10, values.length) },
          (_, n) => [`${n}`, values[n] ?? ''] as const,
        );
        return this.#bound(numbered, this.host.lookUp(values[0]?.trim() ?? '')?.template ?? '');
      }
    }
    const apply = TEXT_FUNCTIONS.get(name);
    if (!apply) return undefined;
    const values = splitArguments(written, apply.length).map((each) => this.#text(each));
    if (values.length < apply.length)
      throw this.#refusal(`$(${name} …) takes ${apply.length} arguments`, 'Put commas between them.');
    // No function can give more than its first arguments once for each character of its last.
    if (values.slice(0, -1).join('').length * (values.at(-1)?.length ?? 0) > this.#budget) this.#spend(Infinity);
    return values.some((value) => /\$[({][\w-]+\s/.test(value)) && this.#doubt ? undefined : apply(...values);
  }

  // Testing a variable that is not set is what `if` and `or` are for.
  #test(written: string): string {
    const earlier = this.#doubt;
    const text = this.#text(written.trim());
    if (text === '') this.#doubt = earlier;
    return text;
  }

  #bound(locals: readonly (readonly [string, string])[], template: string): string {
    const outer = this.#locals;
    this.#locals = new Map([...outer, ...locals]);
    const text = this.#text(template);
    this.#locals = outer;
    return text;
  }

  #spend(characters: number): void {
    this.#budget -= characters;
    if (this.#budget < 0) throw this.#refusal('the variables expand beyond the limit');
  }

  #refusal(
    message: string,
    hint = 'Use := for a variable that builds on itself, or write the value out.',
  ): ConfigError {
    return new ConfigError([{ source: this.#source, message, hint }]);
  }
}

/** Text as a template that expands to itself. */
export function literalTemplate(text: string): string {
  return text.split('$').join('$$');
}

/** Text with a `$` for each character of each `$(…)`, so that what is inside one is not taken for make's own signs. */
export function withoutReferences(text: string): string {
  let result = '';
  for (let offset = 0; offset < text.length; offset = result.length) {
    const start = text.indexOf('$', offset);
    const end = start >= 0 && text.charAt(start + 1) in CLOSERS ? closingIndex(text, start + 1) : start + 1;
    if (start < 0 || end === undefined) return result + text.slice(offset);
    result += text.slice(offset, start) + '$'.repeat(Math.min(end + 1, text.length) - start);
  }
  return result;
}

/** Splits at the commas outside brackets. The last of `most` arguments takes the rest. */
export function splitArguments(text: string, most = Infinity): string[] {
  const parts = [''];
  let depth = 0;
  for (const char of text) {
    depth += Number('({'.includes(char)) - Number(')}'.includes(char));
    if (char === ',' && depth <= 0 && parts.length < most) parts.push('');
    else parts[parts.length - 1] += char;
  }
  return parts;
}

function closingIndex(text: string, open: number): number | undefined {
  const opener = text.charAt(open);
  let depth = 0;
  for (let index = open; index < text.length; index++) {
    if (text[index] === opener) depth++;
    else if (text[index] === CLOSERS[opener] && --depth === 0) return index;
  }
  return undefined;
}
