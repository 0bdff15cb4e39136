export type Span = { readonly start: number; readonly end: number };
export type Token = Span & { readonly text: string };

/**
 * A stretch of a string that is not plain text: `{{ value }}`, `{% statement %}`, a `verbatim` raw block or comment, or
 * the two characters of a `lookalike` that Jinja would stumble on: a shell's `${#list}` or a Go template's `{{.Name}}`.
 */
export type Tag = Span & {
  readonly kind: 'value' | 'statement' | 'verbatim' | 'lookalike';
  readonly tokens: readonly Token[];
  /** It has a `-` or `+` that changes the white space around it, or it is never closed. */
  readonly isIrregular: boolean;
};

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

const TOKEN = /\s*([-+]?(?:\}\}|%\})|"(?:[^"\\]|\\[\s\S])*"|'(?:[^'\\]|\\[\s\S])*'|\w+|[=!<>]=|\/\/|\S)/y;
const GO_TEMPLATE = /^\{\{-? *(\w+ +)*\.(?!\d)/;
const RAW = /\{%[-+]?\s*raw\s*[-+]?%\}[\s\S]*?\{%[-+]?\s*endraw\s*[-+]?%\}/y;

function findTags(text: string): Tag[] {
  const tags: Tag[] = [];
  const opener = /\{[{%#]/g;
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    const tag = tagAt(text, match.index);
    tags.push(tag);
    opener.lastIndex = tag.end;
  }
  return tags;
}

function tagAt(text: string, start: number): Tag {
  const bare = (kind: Tag['kind'], end: number): Tag => ({ kind, start, end, tokens: [], isIrregular: false });
  if (text[start + 1] === '#') {
    const close = text[start - 1] === '$' ? -1 : text.indexOf('#}', start + 2);
    return close === -1 ? bare('lookalike', start + 2) : bare('verbatim', close + 2);
  }
  if (GO_TEMPLATE.test(text.slice(start, start + 40))) return bare('lookalike', start + 2);
  RAW.lastIndex = start;
  return RAW.test(text) ? bare('verbatim', RAW.lastIndex) : codeAt(text, start);
}

function codeAt(text: string, start: number): Tag {
  const kind = text[start + 1] === '{' ? 'value' : 'statement';
  const trims = /[-+]/.test(text.charAt(start + 2));
  const tokens: Token[] = [];
  let braces = 0;
  TOKEN.lastIndex = start + (trims ? 3 : 2);
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    let token = match[1] ?? '';
    if (token === '}}' && braces > 0) {
      token = '}';
      TOKEN.lastIndex--;
    }
    const end = TOKEN.lastIndex;
    if (/^[-+]?[}%]\}$/.test(token)) return { kind, start, end, tokens, isIrregular: trims || token.length > 2 };
    braces += Number(token === '{') - Number(token === '}');
    tokens.push({ text: token, start: end - token.length, end });
  }
  return { kind, start, end: text.length, tokens, isIrregular: true };
}
