import type { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/key-path.ts';
import type { TreeNode } from '../config/tree.ts';
import { closestWord } from '../system/suggest.ts';

/** Warns of keys that pass through unread although they look like one of `known`. */
export function warnOfNearMisses(
  node: TreeNode | undefined,
  known: readonly string[],
  path: readonly string[],
  findings: Findings,
): void {
  for (const [key, { source }] of node?.kind === 'map' ? node.entries : []) {
    const meant = known.includes(key) ? undefined : closestWord(key, known);
    if (!meant) continue;
    const isCase = meant === key.toLowerCase();
    // Any two short words are close.
    if (!isCase && Math.min(key.length, meant.length) < 3) continue;
    findings.warn({
      source,
      key: formatKeyPath([...path, key]),
      message: `ephman does not read "${key}"${isCase ? ', which is in the wrong case' : ''}`,
      hint: `Did you mean "${meant}"?`,
    });
  }
}
