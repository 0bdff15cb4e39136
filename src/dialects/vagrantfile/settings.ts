import { isAbsolute, relative } from 'node:path';
import { override } from '../../config/merge.ts';
import { isJsonMap, isNull, type Json, type TreeInput, type TreeNode, toTree } from '../../config/tree.ts';
import type { Source } from '../../system/errors.ts';
import { closestWord } from '../../system/matching.ts';
import type { ForeignLab, NativeKeys, PathKind } from '../lab.ts';
import type { Call } from './evaluate.ts';

/** What a Vagrantfile did to one of Vagrant's objects. Whatever the translation never asks for is reported. */
export class Settings {
  readonly source: Source;
  readonly lab: ForeignLab;
  readonly #calls: readonly Call[];
  readonly #path: string;
  readonly #asked = new Set<string>();
  readonly #parts: Settings[] = [];

  constructor(calls: readonly Call[], path: string, source: Source, lab: ForeignLab) {
    this.#calls = calls;
    this.#path = path;
    this.source = source;
    this.lab = lab;
  }

  /** The options and blocks of some calls, the later over the earlier. They stand where the last call does. */
  part(path: string, calls: readonly Call[]): Settings {
    const part = new Settings(calls.flatMap(settingsOf), path, calls.at(-1)?.source ?? this.source, this.lab);
    this.#parts.push(part);
    return part;
  }

  /** A setting that holds a map, as settings of its own. */
  map(name: string): Settings {
    return this.part(`${this.#path}.${name}`, [{ name, source: this.sourceOf(name), args: [this.value(name) ?? {}] }]);
  }

  /** The assignments and calls of these names, in order. */
  all(...names: readonly string[]): Call[] {
    this.accept(...names);
    return this.#calls.filter(({ name }) => names.includes(name));
  }

  calls(name: string): (Call & { readonly args: readonly Json[] })[] {
    return this.all(name).flatMap(({ args, ...call }) => (args?.length ? [{ ...call, args }] : []));
  }

  /** `nil` and `""` count as unset. */
  value(name: string): Json | undefined {
    const value = this.#assignments(name).at(-1)?.value;
    return value === null || value === '' ? undefined : value;
  }

  /** The value with its line, and those that it replaced. */
  node(name: string, convert?: (value: Json) => TreeInput): TreeNode | undefined {
    return this.value(name) === undefined ? undefined : lastOf(this.#assignments(name), convert);
  }

  text(name: string): string | undefined {
    return this.value(name)?.toString();
  }

  /** As in Ruby, all but `false` is true. */
  flag(name: string): TreeNode | undefined {
    return this.node(name, (value) => value !== false);
  }

  list(name: string): string[] {
    return [this.value(name) ?? []].flat(2).flatMap((item) => (item === null ? [] : String(item)));
  }

  /** Values that need only another name. `names` maps Vagrant's to ephman's. */
  renamed(names: Readonly<Record<string, string>>): NativeKeys {
    return Object.fromEntries(Object.entries(names).map(([name, native]) => [native, this.node(name)]));
  }

  /** What the lab calls a path on the host. One inside the project becomes relative, so that the project can move. */
  place(path: string, kind: PathKind = 'asset'): string {
    const inside = isAbsolute(path) ? relative(this.lab.dir, path) || '.' : path;
    return this.lab.place(isAbsolute(path) && inside.startsWith('..') ? path : inside, kind);
  }

  path(name: string): TreeNode | undefined {
    const path = this.text(name);
    return path === undefined ? undefined : toTree(this.place(path), this.sourceOf(name));
  }

  /** For settings that ask for what ephman does anyway. A name that ends in `*` stands for all that begin so. */
  accept(...names: readonly string[]): undefined {
    for (const name of names) this.#asked.add(name);
  }

  /** For settings that ephman honours only with this value. */
  acceptIf(expected: Json, ...names: readonly string[]): void {
    this.accept(...names.filter((name) => this.#calls.findLast((call) => call.name === name)?.value === expected));
  }

  sourceOf(name: string): Source {
    return this.#calls.findLast((call) => call.name === name)?.source ?? this.source;
  }

  warn(name: string, message: string, hint?: string, source = this.sourceOf(name)): undefined {
    this.lab.findings.warn({ source, key: [this.#path, name].filter(Boolean).join('.'), message, hint });
  }

  /** Reports the whole object, in place of each of its settings. */
  leaveOut(reason: string, hint?: string): undefined {
    this.accept('*');
    return this.warn('', `is left out: ${reason}`, hint);
  }

  reportUnused(): void {
    const asked = [...this.#asked];
    const prefixes = asked.filter((name) => name.endsWith('*')).map((name) => name.slice(0, -1));
    for (const { name, value, source } of this.#calls) {
      const isEmpty = value === null || value === '' || (Array.isArray(value) && value.length === 0);
      if (isEmpty || this.#asked.has(name) || prefixes.some((prefix) => name.startsWith(prefix))) continue;
      const meant = closestWord(name, asked);
      this.warn(name, 'is not honoured', meant && `Did you mean "${meant}"?`, source);
    }
    for (const part of this.#parts) part.reportUnused();
  }

  #assignments(name: string): Call[] {
    return this.all(name).filter(({ args }) => args === undefined);
  }
}

/** The last of several values, which remembers the others for `explain`. */
export function lastOf(
  calls: readonly Pick<Call, 'value' | 'source'>[],
  convert: (value: Json) => TreeInput = (value) => value,
): TreeNode | undefined {
  const nodes = calls.map(({ value = null, source }) => toTree(value === null ? null : convert(value), source));
  const last = nodes.length > 0 ? nodes.reduce(override) : undefined;
  return isNull(last) ? undefined : last;
}

/** Calls that Vagrant takes for the same thing, in the order of their first mention. */
export function groupCalls<Item>(calls: readonly Item[], identify: (call: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<unknown, [Item, ...Item[]]>();
  for (const call of calls) {
    const identity = identify(call) ?? call;
    groups.set(identity, [...(groups.get(identity) ?? []), call] as [Item, ...Item[]]);
  }
  return [...groups.values()];
}

/** The keyword arguments of a call. */
export function optionsOf({ args }: Call): Readonly<Record<string, Json | undefined>> {
  const last = args?.at(-1);
  return isJsonMap(last) ? last : {};
}

function settingsOf(call: Call): Call[] {
  const options = Object.entries(optionsOf(call)).map(([name, value]) => ({ name, value, source: call.source }));
  return [...options, ...(call.body ?? [])];
}
