import type { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/key-path.ts';
import type { TreeNode } from '../config/tree.ts';
import { closestWord } from '../system/suggest.ts';

// Each machine repeats the variables that it inherits.
const answers = new WeakMap<readonly string[], Map<string, string | undefined>>();

/** Warns of keys that pass through unread although they look like one of `known`. */
export function warnOfNearMisses(
  node: TreeNode | undefined,
  known: readonly string[],
  path: readonly string[],
  findings: Findings,
): void {
  for (const [key, { source }] of node?.kind === 'map' ? node.entries : []) {
    const meant = known.includes(key) ? undefined : wordMeant(key, known);
    if (!meant) continue;
    findings.warn({
      source,
      key: formatKeyPath([...path, key]),
      message: unreadKeyMessage(key, meant),
      hint: `Did you mean "${meant}"?`,
    });
  }
}

export function unreadKeyMessage(key: string, meant: string | undefined): string {
  return `ephman does not read "${key}"${meant === key.toLowerCase() ? ', which is in the wrong case' : ''}`;
}

function wordMeant(key: string, known: readonly string[]): string | undefined {
  const cache = answers.get(known) ?? new Map<string, string | undefined>();
  answers.set(known, cache);
  if (!cache.has(key)) {
    // Any two short words are close.
    const candidates = known.filter((word) => word === key.toLowerCase() || Math.min(key.length, word.length) > 2);
    cache.set(key, closestWord(key, candidates));
  }
  return cache.get(key);
}
