import { LIMITS } from '../../config/limits.ts';
import { isJsonMap, type Json, type JsonMap } from '../../config/tree.ts';
import { asList, asMap, asNumber, asText, type Filters, namedArguments, taking } from './arguments.ts';

const LIST_MERGES = new Map(
  Object.entries<(earlier: Json[], later: Json[]) => Json[]>({
    replace: (_, later) => later,
    keep: (earlier) => earlier,
    append: (earlier, later) => [...earlier, ...later],
    prepend: (earlier, later) => [...later, ...earlier],
    append_rp: (earlier, later) => [...without(earlier, later), ...later],
    prepend_rp: (earlier, later) => [...later, ...without(earlier, later)],
  }),
);

/** Lists and maps. */
export const COLLECTION_FILTERS: Filters = {
  join: taking(['d', 'attribute'], (value, separator = '', attribute) => {
    const items = typeof value === 'string' ? [...value] : pluck(asList(value), attribute);
    return items.map(asText).join(asText(separator));
  }),
  sum: taking(['attribute', 'start'], (value, attribute, start = 0) => {
    const items = [start, ...pluck(asList(value), attribute)];
    return Array.isArray(start) ? items.flatMap(asList) : items.map(asNumber).reduce((total, item) => total + item);
  }),
  min: taking(['case_sensitive', 'attribute'], (value, ...rest) => extreme(-1, value, ...rest)),
  max: taking(['case_sensitive', 'attribute'], (value, ...rest) => extreme(1, value, ...rest)),
  flatten: taking(['levels', 'skip_nulls'], (value, levels, skipsNulls = true) => {
    const flat: unknown[] = (asList(value) as unknown[]).flat(asNumber(levels ?? LIMITS.depth));
    return flat.filter((item) => item !== null || !skipsNulls) as Json[];
  }),
  union: (a, b) => distinct([...asList(a), ...asList(b)]),
  intersect: (a, b) => without(a, without(a, b)),
  difference: (a, b) => without(a, b),
  symmetric_difference: (a, b) => [...without(a, b), ...without(b, a)],
  zip: (...values) => {
    const lists = values.map(asList);
    const length = Math.min(...lists.map((list) => list.length));
    return Array.from({ length }, (_, index) => lists.map((list) => list[index] ?? null));
  },
  zip_longest: (...values) => {
    const [given, { fillvalue = null }] = namedArguments(values, 'fillvalue');
    const lists = given.map(asList);
    const length = Math.max(...lists.map((list) => list.length));
    return Array.from({ length }, (_, index) =>
      lists.map((list) => (index < list.length ? (list[index] ?? null) : fillvalue)),
    );
  },
  combinations: taking(['r'], (value, size) =>
    selections(asList(value), asNumber(size), (row, next) => next > (row.at(-1) ?? -1)),
  ),
  permutations: taking(['r'], (value, size = asList(value).length) =>
    selections(asList(value), asNumber(size), (row, next) => !row.includes(next)),
  ),
  subelements: taking(['subelements', 'skip_missing'], (value, path, skipsMissing) =>
    (isJsonMap(value) ? Object.values(value) : asList(value)).flatMap((item) => {
      const keys = Array.isArray(path) ? path : asText(path).split('.');
      const step = (outer: Json, key: Json): Json =>
        skipsMissing && !asList(outer).includes(key) ? [] : member(outer, key);
      return asList(keys.reduce(step, item)).map((element) => [item, element]);
    }),
  ),
  product: (...values) => {
    const lists = values.map(asList);
    if (lists.reduce((size, list) => size * list.length, lists.length) > LIMITS.nodes)
      throw new Error('too many items');
    return lists.reduce<Json[][]>((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);
  },
  combine: (...values) => {
    const [maps, { recursive, list_merge = 'replace' }] = namedArguments(values, 'recursive', 'list_merge');
    const mergeLists = LIST_MERGES.get(asText(list_merge));
    if (!mergeLists) throw new Error(`list_merge is one of ${[...LIST_MERGES.keys()].join(', ')}`);
    const combine = (earlier: JsonMap, later: JsonMap): JsonMap => {
      const entries = new Map(Object.entries(earlier));
      for (const [key, value] of Object.entries(later)) {
        const old = entries.get(key);
        if (recursive && isJsonMap(old) && isJsonMap(value)) entries.set(key, combine(old, value));
        else entries.set(key, Array.isArray(old) && Array.isArray(value) ? mergeLists(old, value) : value);
      }
      return Object.fromEntries(entries);
    };
    return maps.flat().map(asMap).reduce(combine, {});
  },
  dict2items: taking(['key_name', 'value_name'], (value, key = 'key', item = 'value') =>
    Object.entries(asMap(value)).map(([name, entry]) => ({ [asText(key)]: name, [asText(item)]: entry })),
  ),
  items2dict: taking(['key_name', 'value_name'], (value, key = 'key', item = 'value') =>
    Object.fromEntries(asList(value).map((pair) => [asText(member(pair, key)), member(pair, item)])),
  ),
  rekey_on_member: taking(['key', 'duplicates'], (value, key, duplicates) => {
    const items = isJsonMap(value) ? Object.values(value) : asList(value);
    const byKey = new Map(items.map((item) => [asText(member(item, key)), item]));
    if (byKey.size < items.length && duplicates !== 'overwrite')
      throw new Error(`two items have the same ${asText(key)}`);
    return Object.fromEntries(byKey);
  }),
  get: (map, key, fallback) => (Object.hasOwn(asMap(map), asText(key)) ? member(asMap(map), key) : (fallback ?? null)),
  extract: (key, container, more = []) => [key, more].flat().reduce<Json>(member, container ?? null),
};

function member(container: Json, key: Json | undefined): Json {
  const name = asText(key);
  if (typeof container === 'object' && container !== null && Object.keys(container).includes(name)) {
    return Reflect.get(container, name);
  }
  throw new Error(`there is no "${name}"`);
}

function pluck(items: readonly Json[], attribute: Json | undefined): readonly Json[] {
  return attribute === undefined ? items : items.map((item) => asText(attribute).split('.').reduce(member, item));
}

function distinct(items: readonly Json[]): Json[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

export function without(items: Json | undefined, others: Json | undefined): Json[] {
  const unwanted = new Set(asList(others).map((item) => JSON.stringify(item)));
  return distinct(asList(items).filter((item) => !unwanted.has(JSON.stringify(item))));
}

/** The first of the least items for a `sign` of -1, or of the greatest for 1. */
function extreme(sign: number, value: Json, ...[isCaseSensitive, attribute]: (Json | undefined)[]): Json {
  const items = asList(value);
  if (items.length === 0) throw new Error('the list is empty');
  const keys = pluck(items, attribute).map((key) =>
    typeof key !== 'string' ? asNumber(key) : isCaseSensitive ? key : key.toLowerCase(),
  );
  const best = keys.reduce((found, key) => ((sign > 0 ? key > found : key < found) ? key : found));
  return items[keys.indexOf(best)] ?? null;
}

/** Each row of `size` items, where `mayFollow` says which position may come after those in a row. */
function selections(
  items: readonly Json[],
  size: number,
  mayFollow: (row: readonly number[], next: number) => boolean,
): Json[] {
  let rows: number[][] = [[]];
  for (let length = 0; length < size && rows.length > 0; length++) {
    if (rows.length * items.length * size > LIMITS.nodes) throw new Error('too many items');
    rows = rows.flatMap((row) =>
      [...items.keys()].filter((next) => mayFollow(row, next)).map((next) => [...row, next]),
    );
  }
  return rows.map((row) => row.map((index) => items[index] ?? null));
}
