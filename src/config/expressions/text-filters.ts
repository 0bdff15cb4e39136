import { createHash } from 'node:crypto';
import { shellQuote } from '../../system/shell-quote.ts';
import { isJsonMap, type Json, type JsonMap } from '../tree.ts';
import { toYaml } from '../write-yaml.ts';
import { asNumber, asText, type Filters, namedArguments } from './filter-arguments.ts';

const CONVERSION = /%([-0+]*)(\d{0,3})(?:\.(\d{1,2}))?(.?)/g;
const RADIXES: Readonly<Record<string, number>> = { d: 10, i: 10, o: 8, x: 16, X: 16 };

export const TEXT_FILTERS: Filters = {
  format: (pattern, ...values) => printf(asText(pattern), values),
  regex_replace: (value, pattern, ...rest) => {
    const [[replacement = ''], options] = namedArguments(rest, 'ignorecase', 'multiline');
    const groups = asText(replacement)
      .replaceAll('$', '$$$$')
      .replace(/\\(?:(\d)|g<(\d)>|g(<\w+>))/g, (_, short, long, name) => (name ? `$${name}` : `$0${short ?? long}`));
    return asText(value).replace(pythonPattern(pattern, 'g', options), groups);
  },
  regex_search: (value, pattern, ...rest) => {
    const [groups, options] = namedArguments(rest, 'ignorecase', 'multiline');
    const match = pythonPattern(pattern, '', options).exec(asText(value));
    if (!match || groups.length === 0) return match?.[0] ?? null;
    const names = groups.map((group) => asText(group).replace(/^\\g?<?|>$/g, ''));
    return names.map((name) => match[Number(name)] ?? match.groups?.[name] ?? null);
  },
  regex_findall: (value, pattern, ...rest) => {
    const [, options] = namedArguments(rest, 'ignorecase', 'multiline');
    return Array.from(asText(value).matchAll(pythonPattern(pattern, 'g', options)), ([whole, ...groups]) =>
      groups.length > 1 ? groups.map((group) => group ?? '') : groups.length === 1 ? (groups[0] ?? '') : whole,
    );
  },
  regex_escape: (value) => asText(value).replace(/[\\^$.*+?()[\]{}|&~# -]/g, '\\$&'),
  b64encode: (value) => Buffer.from(asText(value)).toString('base64'),
  b64decode: (value) => Buffer.from(asText(value), 'base64').toString(),
  hash: (value, algorithm = 'sha1') => createHash(asText(algorithm)).update(asText(value)).digest('hex'),
  basename: (value) => asText(value).replace(/.*\//s, ''),
  dirname: (value) =>
    asText(value)
      .replace(/[^/]*$/, '')
      .replace(/(?<=[^/])\/+$/, ''),
  quote: (value) => shellQuote(asText(value)),
  urlencode: (value) =>
    encodeURIComponent(asText(value))
      .replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`)
      .replaceAll('%2F', '/'),
  to_json: (value) => spacedJson(value ?? null),
  to_nice_json: (value) => JSON.stringify(value, undefined, 4),
  from_json: (value) => JSON.parse(asText(value)),
  to_yaml: (value) => toYaml(value),
  to_nice_yaml: (value) => toYaml(value),
};

export function pythonPattern(pattern: Json | undefined, flags = '', options: JsonMap = {}): RegExp {
  const source = asText(pattern).replaceAll('(?P<', '(?<');
  const ignoresCase = options.ignorecase || source.startsWith('(?i)');
  return new RegExp(source.replace(/^\(\?i\)/, ''), `${flags}${ignoresCase ? 'i' : ''}${options.multiline ? 'm' : ''}`);
}

function printf(pattern: string, values: readonly Json[]): string {
  const rest = [...values];
  return pattern.replace(
    CONVERSION,
    (whole, flags: string, width: string, precision: string | undefined, type: string) => {
      if (type === '%') return '%';
      const text = convert(rest.shift(), type, precision);
      if (text === undefined) throw new Error(`${whole} is not one of %s, %d, %f, %o and %x`);
      const signed = flags.includes('+') && /^\d/.test(text) && type !== 's' ? `+${text}` : text;
      if (flags.includes('-')) return signed.padEnd(Number(width));
      if (!flags.includes('0') || type === 's') return signed.padStart(Number(width));
      return signed.replace(/^[-+]?/, (sign) => sign + '0'.repeat(Math.max(0, Number(width) - signed.length)));
    },
  );
}

function convert(value: Json | undefined, type: string, precision: string | undefined): string | undefined {
  if (type === 's') return asText(value).slice(0, precision === undefined ? undefined : Number(precision));
  if (type === 'f') return asNumber(value).toFixed(Number(precision ?? 6));
  const digits = RADIXES[type] && Math.trunc(asNumber(value)).toString(RADIXES[type]);
  return digits ? (type === 'X' ? digits.toUpperCase() : digits) : undefined;
}

// Python puts a space after each comma and colon.
function spacedJson(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(spacedJson).join(', ')}]`;
  if (!isJsonMap(value)) return JSON.stringify(value);
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${spacedJson(item)}`);
  return `{${entries.join(', ')}}`;
}
