import { LIMITS } from '../limits.ts';
import { isJsonMap, type Json, type JsonMap } from '../tree.ts';
import { asList, asMap, asNumber, asText, type Filters, namedArguments } from './filter-arguments.ts';

export const COLLECTION_FILTERS: Filters = {
  join: (value, ...rest) => {
    const [[separator = ''], { attribute }] = namedArguments(rest, 'attribute');
    const items = typeof value === 'string' ? [...value] : pluck(asList(value), attribute);
    return items.map(asText).join(asText(separator));
  },
  sum: (value, ...rest) => {
    const [, { attribute, start = 0 }] = namedArguments(rest, 'attribute', 'start');
    return pluck(asList(value), attribute).reduce<number>((total, item) => total + asNumber(item), asNumber(start));
  },
  flatten: (value, ...rest) => {
    const [[levels], named] = namedArguments(rest, 'levels');
    const flat: unknown[] = (asList(value) as unknown[]).flat(asNumber(levels ?? named.levels ?? LIMITS.depth));
    return flat.filter((item) => item !== null) as Json[];
  },
  union: (a, b) => distinct([...asList(a), ...asList(b)]),
  intersect: (a, b) => without(a, without(a, b)),
  difference: (a, b) => without(a, b),
  symmetric_difference: (a, b) => [...without(a, b), ...without(b, a)],
  zip: (...values) => {
    const lists = values.map(asList);
    const length = Math.min(...lists.map((list) => list.length));
    return Array.from({ length }, (_, index) => lists.map((list) => list[index] ?? null));
  },
  product: (...values) => {
    const lists = values.map(asList);
    if (lists.reduce((size, list) => size * list.length, lists.length) > LIMITS.nodes)
      throw new Error('too many items');
    return lists.reduce<Json[][]>((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);
  },
  combine: (...values) => {
    const [maps, { recursive }] = namedArguments(values, 'recursive');
    return maps.flat().reduce<JsonMap>((earlier, later) => combine(earlier, asMap(later), Boolean(recursive)), {});
  },
  dict2items: (value, ...rest) => {
    const [key, item] = pairNames(rest);
    return Object.entries(asMap(value)).map(([name, entry]) => ({ [key]: name, [item]: entry }));
  },
  items2dict: (value, ...rest) => {
    const [key, item] = pairNames(rest);
    return Object.fromEntries(asList(value).map((pair) => [asText(member(pair, key)), member(pair, item)]));
  },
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

function without(items: Json | undefined, others: Json | undefined): Json[] {
  const unwanted = new Set(asList(others).map((item) => JSON.stringify(item)));
  return distinct(asList(items).filter((item) => !unwanted.has(JSON.stringify(item))));
}

function combine(earlier: JsonMap, later: JsonMap, isRecursive: boolean): JsonMap {
  const entries = new Map(Object.entries(earlier));
  for (const [key, value] of Object.entries(later)) {
    const old = entries.get(key);
    entries.set(key, isRecursive && isJsonMap(old) && isJsonMap(value) ? combine(old, value, true) : value);
  }
  return Object.fromEntries(entries);
}

function pairNames(values: readonly Json[]): [string, string] {
  const [, { key_name = 'key', value_name = 'value' }] = namedArguments(values, 'key_name', 'value_name');
  return [asText(key_name), asText(value_name)];
}
