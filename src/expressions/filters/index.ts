import { isDeepStrictEqual } from 'node:util';
import { isJsonMap, type Json } from '../../config/tree.ts';
import { asList, asText, type Filters, taking } from './arguments.ts';
import { COLLECTION_FILTERS, without } from './collections.ts';
import { CRYPTO_FILTERS } from './crypto.ts';
import { LAYOUT_FILTERS } from './layout.ts';
import { NUMBER_FILTERS } from './numbers.ts';
import { pythonPattern, TEXT_FILTERS } from './text.ts';

/** The common filters of Jinja2 and Ansible that MiniJinja lacks. They take and give plain data only. */
export const FILTERS: Filters = {
  ...TEXT_FILTERS,
  ...LAYOUT_FILTERS,
  ...COLLECTION_FILTERS,
  ...NUMBER_FILTERS,
  ...CRYPTO_FILTERS,
  bool: taking([], isYes),
  mandatory: (value) => value ?? null,
  ternary: taking(
    ['true_val', 'false_val', 'none_val'],
    (value, yes, no, none = no) => (value === null ? none : isTruthy(value) ? yes : no) ?? null,
    { takesMaps: true },
  ),
  type_debug: taking([], (value) => {
    if (typeof value === 'object') return value === null ? 'NoneType' : isJsonMap(value) ? 'dict' : 'list';
    if (typeof value === 'number') return Number.isInteger(value) ? 'int' : 'float';
    return typeof value === 'string' ? 'str' : 'bool';
  }),
};

/**
 * Filters that both have, with the number of arguments that MiniJinja's takes. That one is preferred, as it tells 1 from
 * 1.0 and a missing value from none. A call with more arguments, or with names, goes to ephman's, as `_name`.
 */
export const BUILT_IN_ARGUMENTS = new Map(Object.entries({ int: 0, float: 0, min: 0, max: 0, round: 1, replace: 2 }));

const PATTERN = ['pattern', 'ignorecase', 'multiline'];
/** For each operator, the orders that satisfy it. */
const OPERATORS = new Map(
  Object.entries({
    '< lt': [-1],
    '<= le': [-1, 0],
    '> gt': [1],
    '>= ge': [0, 1],
    '== = eq': [0],
    '!= <> ne': [-1, 1],
  }).flatMap(([names, orders]) => names.split(' ').map((name) => [name, orders] as const)),
);

export const TESTS: Filters = {
  match: taking(PATTERN, (value, pattern, ...flags) => pythonPattern(pattern, 'y', ...flags).test(asText(value))),
  search: taking(PATTERN, (value, pattern, ...flags) => pythonPattern(pattern, '', ...flags).test(asText(value))),
  regex: taking([...PATTERN, 'match_type'], (value, pattern, ignorecase, multiline, type = 'search') => {
    const whole = type === 'fullmatch' ? `(?:${asText(pattern)})\\Z` : pattern;
    return pythonPattern(whole, type === 'search' ? '' : 'y', ignorecase, multiline).test(asText(value));
  }),
  contains: (value, part) =>
    typeof value === 'string'
      ? value.includes(asText(part))
      : asList(value).some((item) => isDeepStrictEqual(item, part)),
  version: taking(['version', 'operator', 'strict'], (value, other, operator = 'eq', isStrict) => {
    const orders = OPERATORS.get(asText(operator));
    if (!orders) throw new Error(`expected one of ${[...OPERATORS.keys()].join(', ')}`);
    const textOf = (version?: Json): string => (isStrict ? asText(version).replace(/(\.0)+$/, '') : asText(version));
    return orders.includes(compareVersions(textOf(value), textOf(other)));
  }),
  subset: (value, other) => without(value, other).length === 0,
  superset: (value, other) => without(other, value).length === 0,
  any: taking([], (value) => asList(value).some(isTruthy)),
  all: taking([], (value) => asList(value).every(isTruthy)),
  truthy: taking(['convert_bool'], (value, readsWords) => isTruthy(value) && !(readsWords && isNo(value))),
  falsy: taking(['convert_bool'], (value, readsWords) => !isTruthy(value) || Boolean(readsWords && isNo(value))),
};

function isTruthy(value: Json): boolean {
  return typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}

function isYes(value: Json): boolean {
  return /^(true|yes|on|1)$/i.test(String(value));
}

function isNo(value: Json): boolean {
  return /^(false|f|no|n|off|0)$/i.test(String(value));
}

function compareVersions(a: string, b: string): number {
  const [left = [], right = []] = [a, b].map((version): string[] => version.match(/\d+|[a-z]+|[^\da-z.]+/g) ?? []);
  for (const [index, part] of left.slice(0, right.length).entries()) {
    const other = right[index] ?? '';
    const order = /^\d+$/.test(part + other)
      ? Number(part) - Number(other)
      : Number(part > other) - Number(part < other);
    if (order !== 0) return Math.sign(order);
  }
  return Math.sign(left.length - right.length);
}
