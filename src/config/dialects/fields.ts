import type { Source } from '../../system/errors.ts';
import { closestWord } from '../../system/suggest.ts';
import type { Findings } from '../findings.ts';
import { plainScalar } from '../read/scalars.ts';
import { isNull, type MapNode, mapNode, type TreeNode, textOf } from '../tree.ts';

/**
 * One map of another tool's file, read by the keys that the tool knows. Any other key draws a warning, so none is
 * dropped silently. A value of the wrong shape is a fault and reads as absent, so that all faults show at once.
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

function describe(node: TreeNode): string {
  if (node.kind !== 'scalar') return `a ${node.kind}`;
  return isNull(node) ? 'nothing' : JSON.stringify(textOf(node));
}
