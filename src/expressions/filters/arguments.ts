import { isJsonMap, type Json, type JsonMap } from '../../config/tree.ts';

export type Filters = Readonly<Record<string, (...values: Json[]) => Json>>;

/** A filter whose arguments come by position or by one of `names`. It refuses others, which would be lost silently. */
export function taking(
  names: readonly string[],
  filter: (value: Json, ...values: (Json | undefined)[]) => Json,
  { takesMaps = false } = {},
): Filters[string] {
  return (value = null, ...rest) => {
    const [positional, named] = namedArguments(rest, ...names);
    // Names that it does not know arrive as a last map.
    const hasStrayName = isJsonMap(positional.at(-1)) && Object.keys(named).length === 0 && !takesMaps;
    if (positional.length > names.length || hasStrayName) {
      throw new Error(names.length > 0 ? `its arguments are ${names.join(', ')}` : 'it takes no arguments');
    }
    return filter(value, ...names.map((name, index) => (index < positional.length ? positional[index] : named[name])));
  };
}

export function asText(value: Json | undefined): string {
  if (value === undefined || typeof value === 'object') throw wrong('text', value);
  return String(value);
}

export function asNumber(value: Json | undefined): number {
  if (typeof value !== 'number' && !/^-?\d+(\.\d+)?$/.test(String(value))) throw wrong('a number', value);
  return Number(value);
}

/** As in Python, a map gives its keys. */
export function asList(value: Json | undefined): readonly Json[] {
  if (isJsonMap(value)) return Object.keys(value);
  if (!Array.isArray(value)) throw wrong('a list', value);
  return value;
}

export function asMap(value: Json | undefined): JsonMap {
  if (!isJsonMap(value)) throw wrong('a map', value);
  return value;
}

/** Splits off the named arguments, which arrive as a last map. */
export function namedArguments(values: readonly Json[], ...names: readonly string[]): [readonly Json[], JsonMap] {
  const last = values.at(-1);
  const isNamed =
    isJsonMap(last) && Object.keys(last).length > 0 && Object.keys(last).every((name) => names.includes(name));
  return isNamed ? [values.slice(0, -1), last] : [values, {}];
}

function wrong(expected: string, value: Json | undefined): Error {
  const kind = Array.isArray(value) ? 'a list' : isJsonMap(value) ? 'a map' : JSON.stringify(value);
  return new Error(`expected ${expected}, found ${value === null || value === undefined ? 'no value' : kind}`);
}
