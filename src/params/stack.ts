import type { Findings } from '../config/findings.ts';
import { secretReference } from '../config/secrets.ts';
import {
  formatKeyPath,
  isNull,
  type MapNode,
  mapNode,
  nodeAt,
  relocate,
  scalarNode,
  type TreeNode,
  textOf,
} from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import { registerSecret } from '../system/mask.ts';
import { type Declaration, keyOf } from './declarations.ts';
import { type ListStrategy, mergeLayer } from './layers.ts';
import { isBranch, type ParamEntry, type ParamPath, treeOf, variableOf, withValueAt } from './paths.ts';
import { type Expectation, expectedType, fromText, fromTyped, type TextValue, typeDiagnostic } from './typing.ts';

export type TextAssignment = TextValue & { readonly path: ParamPath };

const SHORTEST_MASKED = 8;

/** The parameters so far. A secret's value is taken out as its layer is added, so no tree ever holds one. */
export class ParamStack {
  tree: MapNode;
  /** By environment variable. */
  readonly secrets = new Map<string, string>();
  readonly declared: readonly Declaration[];
  readonly #byPath: ReadonlyMap<string, Declaration>;
  readonly #findings: Findings;

  constructor(declared: readonly Declaration[], source: Source, findings: Findings) {
    this.tree = mapNode([], source);
    this.declared = declared;
    this.#byPath = new Map(declared.map((declaration) => [formatKeyPath(declaration.path), declaration]));
    this.#findings = findings;
  }

  /** Lays values over the others, and returns them as they were taken. */
  add(layer: MapNode, strategy: ListStrategy = 'replace'): MapNode {
    const typed = this.#typed(layer, []);
    const taken = this.declared.reduce((tree, each) => (each.secret ? this.#hide(tree, each.path) : tree), typed);
    this.tree = mergeLayer(this.tree, taken, strategy);
    return taken;
  }

  /** Like `add`, for text, which takes the type of the value that it overrides. */
  addText(assignments: readonly TextAssignment[]): MapNode {
    const entries = assignments.flatMap(({ path, ...value }): ParamEntry[] => {
      if (path.some((_, depth) => nodeAt(this.tree, ...path.slice(0, depth))?.kind === 'list')) {
        const diagnostic = {
          message: 'one item of a list cannot be set',
          hint: 'Give the whole list, as in `[a, b]`.',
        };
        this.#findings.error({ source: value.source, key: keyOf(path), ...diagnostic });
        return [];
      }
      const expectation = this.expectationAt(path);
      const node = fromText(value, expectation);
      if (node) return [[path, node]];
      const type = expectedType(expectation) ?? 'string';
      // Text that was meant as a map may hold a secret.
      const found = type === 'map' ? 'other text' : JSON.stringify(value.text);
      this.#findings.error(typeDiagnostic(path, type, value.source, found));
      return [];
    });
    return this.add(treeOf(entries, this.tree.source));
  }

  /** Adds text that may be a secret, though nothing declares one. */
  addHidden({ path, text, source }: TextAssignment): void {
    // A mask for each `prod` or `8080` in a program's output would make it unreadable.
    if (text.length >= SHORTEST_MASKED) registerSecret(text);
    this.secrets.set(variableOf(path), text);
    this.tree = withValueAt(this.tree, path, scalarNode(secretReference(variableOf(path)), source));
  }

  /** Whether a new parameter at `path` would replace no value above it. */
  hasRoomFor(path: ParamPath): boolean {
    return path.every((_, depth) => {
      const above = nodeAt(this.tree, ...path.slice(0, depth));
      return above === undefined || isBranch(above);
    });
  }

  expectationAt(path: ParamPath): Expectation {
    return { declaration: this.#byPath.get(formatKeyPath(path)), current: nodeAt(this.tree, ...path) };
  }

  /** The declarations that have no value. `default: null` makes a parameter optional. */
  missing(): Declaration[] {
    return this.declared.filter(({ path, default: fallback }) => {
      const node = nodeAt(this.tree, ...path);
      return fallback === undefined && isNull(node);
    });
  }

  #typed(map: MapNode, above: ParamPath): MapNode {
    const entries = Array.from(map.entries, ([key, node]): [string, TreeNode] => {
      const path = [...above, key];
      if (isBranch(node)) return [key, this.#typed(node, path)];
      return [key, relocate(fromTyped(node, this.expectationAt(path)), { overrode: node.overrode })];
    });
    return mapNode(entries, map.source);
  }

  #hide(layer: MapNode, path: ParamPath): MapNode {
    const node = nodeAt(layer, ...path);
    if (!node || isNull(node)) return layer;
    const value = textOf(node);
    if (value === undefined) {
      const diagnostic = { message: 'a secret must be text', hint: 'Put the value in quotes.' };
      this.#findings.error({ source: node.source, key: keyOf(path), ...diagnostic });
    }
    registerSecret(value ?? '');
    this.secrets.set(variableOf(path), value ?? '');
    // An empty secret hides nothing, and an expression can then test whether it was given.
    return withValueAt(layer, path, scalarNode(value === '' ? '' : secretReference(variableOf(path)), node.source));
  }
}
