import { isTagged, type MapNode, mapChildren, nodeAt, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import type { Source } from '../../system/errors.ts';
import { mapIfAny } from '../fields.ts';

/** The keys of a step that may hold a secret parameter. */
const SECRET_KEYS = ['inline', 'env', 'extra_vars', 'inventory'];
const SHORTEST = 4;

/** Turns the secrets that a Vagrantfile put into its steps into secret parameters, so that no plan holds them. */
export class Secrets {
  /** The variable that each value came from, if any. The longest first, since one may hold another. */
  readonly #variables: ReadonlyMap<string, string | undefined>;
  readonly #used = new Map<string, string>();

  constructor(variables: Readonly<Record<string, string>>, sensitive: readonly string[]) {
    const all = [
      ...sensitive.map((value) => [value, undefined] as const),
      ...Object.entries(variables).map(([name, value]) => [value, name] as const),
    ];
    // Every box's password is no secret, and is part of too many paths.
    const real = all.filter(([value]) => value.length >= SHORTEST && value !== 'vagrant');
    this.#variables = new Map(real.sort(([a], [b]) => b.length - a.length));
  }

  readonly areIn = (text: string): boolean => [...this.#variables.keys()].some((value) => text.includes(value));

  /** `node` has been through `asLiteral`, so text that holds braces and is not marked is meant for Ansible. */
  replacedIn(node: TreeNode, isAllowed = false): TreeNode {
    const text = textOf(isTagged(node) ? nodeAt(node, '__ansible_unsafe') : node);
    if (text === undefined)
      return mapChildren(node, (child, key) => this.replacedIn(child, isAllowed || SECRET_KEYS.includes(key)));
    if (!isAllowed || !this.areIn(text)) return node;
    const values = [...this.#variables.keys()].map((value) => value.replace(/[^\w\s]/g, '\\$&'));
    const pieces = text.split(new RegExp(`(${values.join('|')})`)).map((piece, index) => {
      if (index % 2 === 1) return `{{ params.${this.#nameOf(piece)} }}`;
      return piece.endsWith('{') || (isTagged(node) && piece.includes('{')) ? `{% raw %}${piece}{% endraw %}` : piece;
    });
    return toTree(pieces.join(''), node.source);
  }

  declarations(source: Source): MapNode | undefined {
    const declare = (value: string) => ({ secret: true, env: this.#variables.get(value), default: value });
    return mapIfAny(Object.fromEntries(Array.from(this.#used, ([value, name]) => [name, declare(value)])), source);
  }

  #nameOf(value: string): string {
    const variable = this.#variables
      .get(value)
      ?.toLowerCase()
      .replace(/[^a-z\d]+/g, '_');
    const name = this.#used.get(value) ?? variable ?? `sensitive_${this.#used.size + 1}`;
    this.#used.set(value, name);
    return name;
  }
}
