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

const TOKEN = /\s*([-+]?(?:\}\}|%\})|"(?:[^"\\]|\\[\s\S])*"|'(?:[^'\\]|\\[\s\S])*'|\w+|[=!<>]=|\/\/|\S)/y;
const GO_TEMPLATE = /^\{\{-? *(\w+ +)*\.(?!\d)/;
const RAW = /\{%[-+]?\s*raw\s*[-+]?%\}[\s\S]*?\{%[-+]?\s*endraw\s*[-+]?%\}/y;

export function findTags(text: string): Tag[] {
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
