import type { Findings } from '../config/findings.ts';
import { plainScalar } from '../config/read/syntax.ts';
import {
  isNull,
  isTagged,
  type MapNode,
  mapChildren,
  mapNode,
  relocate,
  type TreeInput,
  type TreeNode,
  textOf,
  toTree,
} from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import { closestWord } from '../system/matching.ts';
import type { NativeKeys } from './lab.ts';

// Braces in these mean something to Ansible, or belong to a secret that is never evaluated.
const KEPT_KEYS = new Set(['extra_vars', 'inventory', 'params']);

/**
 * One map of another tool's file, read by the keys that the tool knows. Any other key draws a warning, so none is
 * dropped silently. A value of the wrong shape is an error and reads as absent, so that all errors show at once.
 */
export class Fields<Key extends string> {
  readonly node: MapNode;
  readonly #path: string;
  readonly #findings: Findings;

  constructor(node: TreeNode, path: string, known: readonly Key[] | 'any', findings: Findings) {
    this.node = node.kind === 'map' ? node : mapNode([], node.source);
    this.#path = path;
    this.#findings = findings;
    if (node.kind !== 'map' && !isNull(node)) this.#refuse(node, path, 'a map', 'Write `key: value` lines under it.');
    if (known !== 'any') this.#warnOfUnknown(known);
  }

  get source(): Source {
    return this.node.source;
  }

  /** The value as written. Null counts as absent. */
  get(key: Key): TreeNode | undefined {
    const node = this.node.entries.get(key);
    return isNull(node) ? undefined : node;
  }

  /** Like `get`, where `''` counts as absent too. */
  filled(key: Key): TreeNode | undefined {
    return textOf(this.get(key)) === '' ? undefined : this.get(key);
  }

  text(key: Key): string | undefined {
    const node = this.filled(key);
    return node && (textOf(node) ?? this.mismatch(key, 'text'));
  }

  flag(key: Key): boolean | undefined {
    const node = this.filled(key);
    const value = plainScalar(textOf(node) ?? '');
    return node && (typeof value === 'boolean' ? value : this.mismatch(key, 'true or false'));
  }

  count(key: Key): number | undefined {
    const node = this.filled(key);
    return node && (/^\d+$/.test(textOf(node) ?? '') ? Number(textOf(node)) : this.mismatch(key, 'a whole number'));
  }

  list(key: Key): readonly TreeNode[] {
    const node = this.filled(key);
    return (node && (node.kind === 'list' ? node.items : this.mismatch(key, 'a list'))) ?? [];
  }

  /** A list of texts. One text alone is a list of one. */
  texts(key: Key): string[] {
    const node = this.filled(key);
    const items = node?.kind === 'scalar' ? [node] : this.list(key);
    const refuse = (item: TreeNode): undefined => this.#refuse(item, this.pathTo(key), 'text', 'Put it in quotes.');
    return items.flatMap((item) => textOf(item) ?? refuse(item) ?? []);
  }

  map<Inner extends string>(key: Key, known: readonly Inner[] | 'any'): Fields<Inner> {
    return new Fields(this.get(key) ?? mapNode([], this.source), this.pathTo(key), known, this.#findings);
  }

  maps<Inner extends string>(key: Key, known: readonly Inner[] | 'any'): Fields<Inner>[] {
    return this.list(key).map((item) => new Fields(item, this.pathTo(key), known, this.#findings));
  }

  pathTo(key: string): string {
    return this.#path ? `${this.#path}.${key}` : key;
  }

  sourceOf(key: Key): Source {
    return this.node.entries.get(key)?.source ?? this.source;
  }

  warn(key: Key, message: string, hint?: string): undefined {
    this.#findings.warn({ source: this.sourceOf(key), key: this.pathTo(key), message, hint });
  }

  fail(key: Key, message: string, hint?: string): undefined {
    this.#findings.error({ source: this.sourceOf(key), key: this.pathTo(key), message, hint });
  }

  mismatch(key: Key, expected: string): undefined {
    return this.#refuse(this.node.entries.get(key) ?? this.node, this.pathTo(key), expected, `Write ${expected}.`);
  }

  #refuse(node: TreeNode, key: string, expected: string, hint: string): undefined {
    this.#findings.error({ source: node.source, key, message: `expected ${expected}, found ${describe(node)}`, hint });
  }

  #warnOfUnknown(known: readonly string[]): void {
    for (const [key, { source }] of this.node.entries) {
      if (known.includes(key)) continue;
      const closest = closestWord(key, known);
      const hint = closest ? `Did you mean "${closest}"?` : 'Remove it.';
      this.#findings.warn({ source, key: this.pathTo(key), message: 'unknown key, which has no effect', hint });
    }
  }
}

/** A native map, or nothing where none of its keys has a value. */
export function mapIfAny(keys: NativeKeys, source: Source): MapNode | undefined {
  const node = toTree(keys, source);
  return node.entries.size > 0 ? node : undefined;
}

/** A native list, or nothing where it would be empty. */
export function listIfAny(items: readonly TreeInput[], source: Source): TreeNode | undefined {
  return items.some((item) => item !== undefined) ? toTree(items, source) : undefined;
}

/** Values that need only another name. `names` maps the tool's key to the native one. */
export function renamed<Key extends string>(fields: Fields<Key>, names: Partial<Record<Key, string>>): NativeKeys {
  const pairs = Object.entries(names) as [Key, string][];
  return Object.fromEntries(pairs.map(([key, native]) => [native, fields.filled(key)]));
}

export function keysOf<Key extends string>(table: Readonly<Record<Key, unknown>>): Key[] {
  return Object.keys(table) as Key[];
}

/** A disk size for which a bare number means GB. In the native format it would mean MB. */
export function inGigabytes(size: TreeNode | undefined): TreeNode | undefined {
  const text = textOf(size);
  if (size === undefined || text === undefined || !/^[\d.]+$/.test(text)) return size;
  return relocate(toTree(`${text}GB`, size.source), { overrode: size.overrode });
}

/** Marks text that looks like an expression as plain text, for tools that have none: `echo '{{ env }}'`. */
export function asLiteral<Node extends TreeNode>(node: Node): Node;
export function asLiteral(node: TreeNode): TreeNode {
  if (isTagged(node)) return node;
  if (node.kind !== 'scalar') return mapChildren(node, (child, key) => (KEPT_KEYS.has(key) ? child : asLiteral(child)));
  const hasBraces = typeof node.value === 'string' && /\{[{%]/.test(node.value);
  return hasBraces ? toTree({ __ansible_unsafe: node }, node.source) : node;
}

function describe(node: TreeNode): string {
  if (node.kind !== 'scalar') return `a ${node.kind}`;
  return isNull(node) ? 'nothing' : JSON.stringify(textOf(node));
}
