import { ConfigError, type Source } from '../system/errors.ts';
import { MB } from '../system/units.ts';
import type { TreeNode } from './tree.ts';

/** What a configuration may not exceed, so that a mistake ends in a message and not in an exhausted host. */
export const LIMITS = { fileBytes: 5 * MB, depth: 100, includes: 1000, machines: 5000, nodes: 1_000_000 } as const;

export function tooDeep(source: Source): ConfigError {
  const message = `lists and maps are nested more than ${LIMITS.depth} deep, which is the limit`;
  return new ConfigError([{ source, message, hint: 'Look for brackets that are never closed, or flatten the data.' }]);
}

export function tooManyNodes(source: Source): ConfigError {
  const message = `the configuration expands to more than ${LIMITS.nodes.toLocaleString('en')} values, which is the limit`;
  const hint = 'Look for aliases of aliases, or for large data that every machine inherits.';
  return new ConfigError([{ source, message, hint }]);
}

/** Refuses over a million list items before a parser spends seconds and hundreds of MB on them. */
export function checkItemCount(text: string, file: string): void {
  if (text.length <= 2 * LIMITS.nodes) return;
  const separator = /,|^ *-\s/gm;
  for (let count = 0; separator.test(text); count++) if (count >= LIMITS.nodes) throw tooManyNodes({ file });
}

type Measure = { readonly nodes: number; readonly depth: number };

const SCALAR: Measure = { nodes: 1, depth: 0 };
const known = new WeakMap<object, Measure>();

/** The size of a tree with each shared part counted wherever it stands, but visited only once. */
export function measure(node: TreeNode): Measure {
  if (node.kind === 'scalar') return SCALAR;
  const children = node.kind === 'list' ? node.items : node.entries;
  const cached = known.get(children);
  if (cached) return cached;
  const total = { nodes: 1, depth: 1 };
  for (const child of children.values()) {
    const { nodes, depth } = measure(child);
    total.nodes += nodes;
    total.depth = Math.max(total.depth, depth + 1);
  }
  known.set(children, total);
  return total;
}
