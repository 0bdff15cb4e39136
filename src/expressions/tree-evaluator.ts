import type { Findings } from '../config/findings.ts';
import {
  childrenOf,
  formatKeyPath,
  isTagged,
  mapChildren,
  nodeAt,
  relocate,
  type ScalarNode,
  type TreeNode,
  toPlain,
  toTree,
} from '../config/tree.ts';
import { ConfigError } from '../system/errors.ts';
import { ExpressionError, RunawayError } from './errors.ts';
import { type Evaluator, mayHoldExpression, type Reader } from './evaluator.ts';
import { LazyValue, type Value, type Variables } from './variables.ts';

type Path = readonly string[];

export type Evaluation = { readonly evaluator: Evaluator; readonly findings: Findings };

/** How the strings of a tree are read. Undefined leaves one as it is. */
export type Scope = (path: Path) => { readonly variables: Variables; readonly reader: Reader } | undefined;

/** An expression used a value whose own diagnostic is already reported. */
class FollowOnError extends Error {}

const MAX_CHAIN = 100;
const plainTrees = new WeakMap<TreeNode, boolean>();

/** Evaluates a tree's expressions, each once and when first needed, so that they may refer to each other. */
export class TreeEvaluator {
  readonly #results = new Map<string, TreeNode>();
  readonly #pending: string[] = [];

  /** `base` is the tree's own path, for diagnostics. */
  constructor(
    readonly tree: TreeNode,
    readonly base: Path,
    readonly scope: Scope,
    readonly evaluation: Evaluation,
  ) {}

  /** The evaluated value at `path`. An expression that fails is reported, and stays as it was written. */
  at(...path: Path): TreeNode | undefined {
    const node = nodeAt(this.tree, ...path);
    if (node) return this.#resolve(node, path);
    const parent = path.slice(0, -1);
    return (nodeAt(this.tree, ...parent)?.kind ?? 'scalar') === 'scalar'
      ? nodeAt(this.at(...parent), ...path.slice(-1))
      : undefined;
  }

  /** The same for use in an expression. */
  valueAt(...path: Path): Value | undefined {
    const node = nodeAt(this.tree, ...path);
    if (!node) return undefined;
    const whole = () => toPlain(this.#resolve(node, path));
    if (node.kind === 'scalar' || isPlain(node)) return whole();
    const keys = (): string[] => Array.from(childrenOf(node), ([key]) => key);
    return new LazyValue(keys, (key) => this.valueAt(...path, key), whole);
  }

  #resolve(node: TreeNode, path: Path): TreeNode {
    if (isPlain(node)) return node;
    if (isTagged(node)) {
      const unsafe = nodeAt(node, '__ansible_unsafe');
      return unsafe && this.scope(path)?.reader === 'ephman' ? unsafe : node;
    }
    if (node.kind !== 'scalar') return mapChildren(node, (child, key) => this.#resolve(child, [...path, key]));
    const key = path.join('.');
    const result = this.#results.get(key) ?? this.#evaluate(node, path, key);
    this.#results.set(key, result);
    if (result === node && this.#pending.length > 0 && this.evaluation.findings.hasErrorAt(node.source)) {
      throw new FollowOnError();
    }
    return result;
  }

  #evaluate(node: ScalarNode, path: Path, key: string): TreeNode {
    const scope = this.scope(path);
    if (!scope) return node;
    if (this.#pending.includes(key)) {
      const cycle = [...this.#pending.slice(this.#pending.indexOf(key)), key].join(' → ');
      throw new ExpressionError(`expressions form a cycle: ${cycle}`, 'Give one of these keys a value of its own.');
    }
    if (this.#pending.length > MAX_CHAIN) throw new RunawayError(`over ${MAX_CHAIN} expressions depend on each other`);
    this.#pending.push(key);
    try {
      const written = String(node.value);
      const value = this.evaluation.evaluator.evaluate(written, scope.variables, scope.reader);
      if (value === written) return node;
      return relocate(toTree(value, node.source), { overrode: node.overrode, written });
    } catch (error) {
      if (error instanceof FollowOnError) this.evaluation.findings.excuse(node.source);
      else this.#report(error, node, path);
      return node;
    } finally {
      this.#pending.pop();
    }
  }

  #report(error: unknown, { source }: ScalarNode, path: Path): void {
    if (!(error instanceof ExpressionError)) throw error;
    const diagnostic = {
      source,
      key: formatKeyPath([...this.base, ...path]),
      message: error.message,
      hint: error.hint,
    };
    if (error instanceof RunawayError) throw new ConfigError([...this.evaluation.findings.errors, diagnostic]);
    this.evaluation.findings.error(diagnostic);
  }
}

/** Most of a tree has nothing to evaluate, and machines share those parts. */
function isPlain(node: TreeNode): boolean {
  if (node.kind === 'scalar') return typeof node.value !== 'string' || !mayHoldExpression(node.value);
  const known = plainTrees.get(node);
  if (known !== undefined) return known;
  const answer = !isTagged(node) && Array.from(childrenOf(node)).every(([, child]) => isPlain(child));
  plainTrees.set(node, answer);
  return answer;
}
