import { posix } from 'node:path';
import { jsonScalar } from '../../config/read/syntax.ts';
import { parseYaml } from '../../config/read/yaml.ts';
import { isJsonMap, type Json, toPlain } from '../../config/tree.ts';
import { toYaml } from '../../config/write.ts';
import { shellQuote } from '../../system/programs.ts';
import { asMap, asNumber, asText, type Filters, namedArguments, taking } from './arguments.ts';

const REGEX_FLAGS = ['ignorecase', 'multiline'];
const URL_PARTS =
  /^(?:(?<scheme>[a-z][\w+.-]*):)?(?:\/\/(?<netloc>(?:(?<username>[^:/?#]*)(?::(?<password>[^/?#]*))?@)?(?<hostname>\[.*?\]|[^:/?#]*)(?::(?<port>\d*))?))?(?<path>[^?#]*)\??(?<query>[^#]*)#?(?<fragment>.*)/is;
const JSON_OPTIONS = ['indent', 'sort_keys', 'ensure_ascii'];

/** Regular expressions, paths, URLs and encodings. */
export const TEXT_FILTERS: Filters = {
  regex_replace: taking(['pattern', 'replacement', ...REGEX_FLAGS], (value, pattern, replacement = '', ...flags) => {
    const groups = asText(replacement)
      .replaceAll('$', '$$$$')
      .replace(/\\(?:(\d)|g<(\d)>|g(<\w+>)|([nt\\]))/g, (_, short, long, name, char) => {
        if (char) return JSON.parse(`"\\${char}"`);
        return name ? `$${name}` : long === '0' ? '$&' : `$0${short ?? long}`;
      });
    return asText(value).replace(pythonPattern(pattern, 'g', ...flags), groups);
  }),
  regex_search: (value, pattern, ...rest) => {
    const [groups, { ignorecase, multiline }] = namedArguments(rest, ...REGEX_FLAGS);
    const match = pythonPattern(pattern, '', ignorecase, multiline).exec(asText(value));
    if (!match || groups.length === 0) return match?.[0] ?? null;
    const names = groups.map((group) => asText(group).replace(/^\\g?<?|>$/g, ''));
    return names.map((name) => match[Number(name)] ?? match.groups?.[name] ?? null);
  },
  regex_findall: taking(['regex', 'multiline', 'ignorecase'], (value, pattern, multiline, ignorecase) =>
    Array.from(asText(value).matchAll(pythonPattern(pattern, 'g', ignorecase, multiline)), ([whole, ...groups]) =>
      groups.length > 1 ? groups.map((group) => group ?? '') : groups.length === 1 ? (groups[0] ?? '') : whole,
    ),
  ),
  regex_escape: ofText((text) => text.replace(/[\\^$.*+?()[\]{}|&~# -]/g, '\\$&')),
  basename: ofText((path) => path.replace(/.*\//s, '')),
  dirname: ofText((path) => path.replace(/[^/]*$/, '').replace(/(?<=[^/])\/+$/, '')),
  splitext: ofText((path) => /^(.*[^/.]\.*)(\.[^/.]*)$/s.exec(path)?.slice(1) ?? [path, '']),
  path_join: taking([], (value) =>
    [value]
      .flat()
      .map(asText)
      .reduce((path, part) => (part.startsWith('/') ? part : path.replace(/[^/]$/, '$&/') + part), ''),
  ),
  relpath: taking(
    ['start'],
    (path, start) => posix.relative(posix.resolve('/', asText(start)), posix.resolve('/', asText(path))) || '.',
  ),
  quote: ofText(shellQuote),
  b64encode: taking(['encoding'], (value, name) => Buffer.from(asText(value), encoding(name)).toString('base64')),
  b64decode: taking(['encoding'], (value, name) => Buffer.from(asText(value), 'base64').toString(encoding(name))),
  urlencode: taking([], (value) => {
    if (!isJsonMap(value)) return percentEncoded(value).replaceAll('%2F', '/');
    return Object.entries(value)
      .map((pair) => pair.map(percentEncoded).join('=').replaceAll('%20', '+'))
      .join('&');
  }),
  urldecode: ofText((text) => decodeURIComponent(text.replaceAll('+', ' '))),
  urlsplit: taking(['query'], (url, part) => {
    const {
      scheme = '',
      netloc = '',
      username = null,
      password = null,
      hostname,
      port,
      ...rest
    } = URL_PARTS.exec(asText(url))?.groups ?? {};
    const host = hostname?.toLowerCase().replace(/^\[|\]$/g, '') || null;
    const parts = { ...rest, scheme, netloc, username, password, hostname: host, port: port ? Number(port) : null };
    if (part === undefined) return parts;
    if (!Object.hasOwn(parts, asText(part))) throw new Error(`expected one of ${Object.keys(parts).join(', ')}`);
    return asMap(parts)[asText(part)] ?? null;
  }),
  to_json: taking(JSON_OPTIONS, (value, indent, _, isAscii = true) => pythonJson(value, indent, isAscii)),
  to_nice_json: taking(JSON_OPTIONS, (value, indent = 4, _, isAscii = true) => pythonJson(value, indent, isAscii)),
  from_json: ofText((text) => JSON.parse(text)),
  to_yaml: (value) => toYaml(value),
  to_nice_yaml: (value) => toYaml(value),
  // Unlike ephman's own files, this takes `1.0` for a number, as Ansible does.
  from_yaml: taking([], (value) =>
    typeof value === 'string' ? toPlain(parseYaml(value, 'from_yaml', jsonScalar)) : value,
  ),
};

export function pythonPattern(
  pattern: Json | undefined,
  flags = '',
  ...[ignorecase, multiline]: (Json | undefined)[]
): RegExp {
  const [, inline = '', source = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(asText(pattern)) ?? [];
  const anchors: Readonly<Record<string, string>> = { '\\A': '(?<![^])', '\\Z': '(?![^])', '(?P<': '(?<' };
  const allFlags = new Set(`${flags}${inline}${ignorecase ? 'i' : ''}${multiline ? 'm' : ''}`);
  return new RegExp(
    source.replace(/\\.|\(\?P</gs, (part) => anchors[part] ?? part),
    [...allFlags].join(''),
  );
}

function ofText(filter: (text: string) => Json): Filters[string] {
  return taking([], (value) => filter(asText(value)));
}

function encoding(name: Json = 'utf-8'): BufferEncoding {
  const known = asText(name).toLowerCase().replaceAll('-', '');
  if (!Buffer.isEncoding(known)) throw new Error('expected utf-8, utf-16-le or latin-1');
  return known;
}

function percentEncoded(value: Json): string {
  return encodeURIComponent(asText(value)).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

// On one line, Python puts a space after each comma and colon.
function pythonJson(value: Json, indent: Json | undefined, isAscii: Json): string {
  const lines = JSON.stringify(value, undefined, asNumber(indent ?? 1));
  const text = indent === undefined ? lines.replace(/(,?)\n */g, (_, comma) => comma && ', ') : lines;
  return isAscii ? text.replace(/[^\0-~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`) : text;
}
