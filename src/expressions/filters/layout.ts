import { LIMITS } from '../../config/limits.ts';
import { isJsonMap, type Json } from '../../config/tree.ts';
import { asNumber, asText, type Filters, taking } from './arguments.ts';
import { toFixed } from './numbers.ts';

const CONVERSION = /%(?:\((\w+)\))?([-0+]*)(\d{0,3})(?:\.(\d{1,2}))?(.?)/g;
const FIELD = /\{\{|\}\}|\{(\w*)(?::([^{}]*))?\}/g;
const RADIXES: Readonly<Record<string, number>> = { d: 10, i: 10, o: 8, x: 16, X: 16 };
const COMMENT_SIGNS = new Map(Object.entries({ plain: '# ', erlang: '% ', c: '// ' }));
// A line may break after a hyphen between two words.
const CHUNK = /\s+|\S*?\p{L}{2}-(?=\p{L}-?\p{L})|\S+/gu;

/** Formatting, padding and wrapping. */
export const LAYOUT_FILTERS: Filters = {
  format: (pattern, ...values) => printf(asText(pattern), values),
  str_format: (pattern, ...values) => formatFields(asText(pattern), values),
  zfill: taking(['width'], (value, width) => withZeros(asText(value), asWidth(width))),
  replace: taking(['old', 'new', 'count'], (value, old, replacement, count = -1) => {
    let done = 0;
    const isDue = (): boolean => asNumber(count) < 0 || done++ < asNumber(count);
    return asText(value).replaceAll(asText(old), (found) => (isDue() ? asText(replacement) : found));
  }),
  center: taking(['width'], (value, given = 80) => {
    const [text, width] = [asText(value), asWidth(given)];
    const room = Math.max(0, width - [...text].length);
    const left = (room >> 1) + (room & width & 1);
    return ' '.repeat(left) + text + ' '.repeat(room - left);
  }),
  indent: taking(['width', 'first', 'blank'], (value, width = 4, first, blank) => {
    const prefix = typeof width === 'string' ? width : ' '.repeat(asWidth(width));
    const isIndented = (line: string, index: number) => (index === 0 ? first : line || blank);
    return asText(value)
      .split('\n')
      .map((line, index) => (isIndented(line, index) ? prefix + line : line))
      .join('\n');
  }),
  truncate: taking(
    ['length', 'killwords', 'end', 'leeway'],
    (value, length = 255, killwords, end = '...', leeway = 5) => {
      const [characters, room] = [[...asText(value)], asNumber(length) - [...asText(end)].length];
      if (room < 0) throw new Error('the length leaves no room for the end');
      if (characters.length <= asNumber(length) + asNumber(leeway)) return characters.join('');
      const kept = characters.slice(0, room).join('');
      return (killwords ? kept : kept.replace(/ [^ ]*$/, '')) + asText(end);
    },
  ),
  wordwrap: taking(
    ['width', 'break_long_words', 'wrapstring', 'break_on_hyphens'],
    (value, width = 79, breaksWords = true, separator = '\n', breaksOnHyphens = true) =>
      asText(value)
        .replace(/\n$/, '')
        .split('\n')
        .flatMap((line) =>
          wrap(line.match(breaksOnHyphens ? CHUNK : /\s+|\S+/g) ?? [], asWidth(width), Boolean(breaksWords)),
        )
        .join(asText(separator)),
  ),
  wordcount: taking([], (value) => asText(value).match(/[\p{L}\p{N}_]+/gu)?.length ?? 0),
  comment: taking(['style', 'decoration'], (value, style = 'plain', decoration = COMMENT_SIGNS.get(asText(style))) => {
    if (decoration === undefined)
      throw new Error(`expected a decoration, or one of ${[...COMMENT_SIGNS.keys()].join(', ')}`);
    const sign = asText(decoration);
    return `\n${asText(value)}\n`
      .split('\n')
      .map((line) => (line ? sign + line : sign.trimEnd()))
      .join('\n');
  }),
};

function asWidth(value: Json | undefined): number {
  if (asNumber(value) > LIMITS.fileBytes) throw new Error('the width is too large');
  return asNumber(value);
}

/** Fills lines as Python's textwrap does. `chunks` are words and the spaces between them. */
function wrap(chunks: readonly string[], width: number, breaksWords: boolean): string[] {
  if (width < 1) throw new Error('expected a width of at least 1');
  const lines: string[] = [];
  let line = '';
  const endLine = (): void => {
    if (line.trim()) lines.push(line.trimEnd());
    line = '';
  };
  for (let chunk of chunks) {
    while (breaksWords && chunk.length > width) {
      const room = Math.max(0, width - line.length);
      [line, chunk] = [line + chunk.slice(0, room), chunk.slice(room)];
      endLine();
    }
    if (line.length + chunk.length > width) endLine();
    if (line || chunk.trim() || lines.length === 0) line += chunk;
  }
  endLine();
  return lines.length > 0 ? lines : [''];
}

/** Python's `'{:02d}'.format(n)`, as far as `%` can say the same. */
function formatFields(pattern: string, values: readonly Json[]): string {
  let next = 0;
  return pattern.replace(FIELD, (whole, name: string | undefined, form = '') => {
    if (name === undefined) return whole.charAt(0);
    const value = /^\d*$/.test(name) ? values[name ? Number(name) : next++] : named(values, name);
    if (!/^([<>]|0>)?\+?\d*(\.\d+)?[sdfoxX]?$/.test(form)) throw new Error(`${whole} is not a form that ephman knows`);
    const isText = typeof value !== 'number';
    const flags = form.replace(/^[<>]|^0>/, (sign: string) => ({ '<': '-', '>': '' })[sign] ?? '0');
    const type = /[a-zX]$/.test(form) ? '' : form.includes('.') && !isText ? 'f' : 's';
    const text = printf(
      `%${isText && !form.includes('>') ? '-' : ''}${flags}${type}`,
      value === undefined ? [] : [value],
    );
    return /^0/.test(form) ? text.replace(/^ +/, (spaces) => '0'.repeat(spaces.length)) : text;
  });
}

function printf(pattern: string, values: readonly Json[]): string {
  let next = 0;
  return pattern.replace(
    CONVERSION,
    (whole, name: string | undefined, flags: string, width: string, precision: string | undefined, type: string) => {
      if (type === '%') return '%';
      const text = convert(name ? named(values, name) : values[next++], type, precision);
      if (text === undefined) throw new Error(`${whole} is not one of %s, %d, %f, %o and %x`);
      const signed = flags.includes('+') && /^\d/.test(text) && type !== 's' ? `+${text}` : text;
      if (flags.includes('-')) return signed.padEnd(Number(width));
      return flags.includes('0') && type !== 's' ? withZeros(signed, Number(width)) : signed.padStart(Number(width));
    },
  );
}

function named(values: readonly Json[], name: string): Json | undefined {
  const last = values.at(-1);
  return isJsonMap(last) && Object.hasOwn(last, name) ? last[name] : undefined;
}

function withZeros(text: string, width: number): string {
  return text.replace(/^[-+]?/, (sign) => sign + '0'.repeat(Math.max(0, width - text.length)));
}

function convert(value: Json | undefined, type: string, precision: string | undefined): string | undefined {
  if (type === 's') return asText(value).slice(0, precision === undefined ? undefined : Number(precision));
  if (type === 'f') return toFixed(asNumber(value), Number(precision ?? 6));
  const digits = RADIXES[type] && Math.trunc(asNumber(value)).toString(RADIXES[type]);
  return digits ? (type === 'X' ? digits.toUpperCase() : digits) : undefined;
}
