import { findTags, type Span, type Tag, type Token } from './tags.ts';

/** A use of a variable, with the fixed keys that follow it: `params.db['port']`. */
export type Reference = Span & {
  readonly path: readonly [string, ...string[]];
  readonly tag: Tag;
  /** `default` or `is defined` follows, so it may be missing. */
  readonly isGuarded: boolean;
};

export type Edit = Span & { readonly text: string };

/** What can be known of a string without running it. */
export type Template = {
  readonly text: string;
  readonly tags: readonly Tag[];
  readonly references: readonly Reference[];
  /** The names that the template sets itself. */
  readonly locals: ReadonlySet<string>;
};

const NAME = /^[A-Za-z_]\w*$/;
const STRING = /^(["'])[^\\]*\1$/;
const KEYWORDS = new Set(
  'and or not in is if else recursive true false none True False None range dict namespace cycler joiner'.split(' '),
);

export function parseTemplate(text: string): Template {
  const tags = findTags(text);
  const locals = new Set(tags.flatMap((tag) => namesSetBy(tag)));
  const references = tags.flatMap((tag) =>
    tag.tokens.flatMap((token, index) =>
      isVariable(tag, index) && !locals.has(token.text) ? referenceAt(tag, index) : [],
    ),
  );
  return { text, tags, references, locals };
}

/** The edits must not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = '';
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}

function namesSetBy({ kind, tokens }: Tag): string[] {
  const [statement, ...words] = kind === 'statement' ? tokens.map(({ text }) => text) : [];
  if (statement === 'for') return ['loop', ...words.slice(0, words.indexOf('in'))].filter((word) => NAME.test(word));
  if (statement === 'macro') return words.filter((word) => NAME.test(word));
  if (statement === 'set')
    return (
      words
        .join(' ')
        .split('=')[0]
        ?.match(/(?<!\. )\b\w+/g) ?? []
    );
  return statement === 'with' ? words.filter((_, index) => words[index + 1] === '=') : [];
}

function isVariable({ kind, tokens }: Tag, index: number): boolean {
  const at = (offset: number): string => tokens[index + offset]?.text ?? '';
  if (!NAME.test(at(0)) || KEYWORDS.has(at(0)) || at(1) === '=') return false;
  if (kind === 'statement' && (index === 0 || (index === 1 && at(-1) === 'filter'))) return false;
  return !['.', '|', 'is'].includes(at(-1)) && !(at(-2) === 'is' && at(-1) === 'not');
}

function referenceAt(tag: Tag, first: number): Reference {
  const at = (index: number): string => tag.tokens[index]?.text ?? '';
  const path: [string, ...string[]] = [at(first)];
  let next = first + 1;
  for (;;) {
    const key = at(next + 1);
    const isAttribute = at(next) === '.' && /^\w+$/.test(key) && at(next + 2) !== '(';
    const isItem = at(next) === '[' && at(next + 2) === ']' && (STRING.test(key) || /^\d+$/.test(key));
    if (!isAttribute && !isItem) break;
    path.push(STRING.test(key) ? key.slice(1, -1) : key);
    next += isAttribute ? 2 : 3;
  }
  const following = `${at(next)} ${at(next + 1)} ${at(next + 2)} `;
  const isGuarded = /^(\| (default|d)|is (not )?(un)?defined) /.test(following);
  const [{ start }, { end }] = [tag.tokens[first], tag.tokens[next - 1]] as [Token, Token];
  return { path, tag, start, end, isGuarded };
}
