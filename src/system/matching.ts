/** The candidate that `word` is probably a slip for, if there is one. */
export function closestWord(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = word.length < 6 ? 1 : 2;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > limit) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance > limit) continue;
    best = candidate;
    limit = distance - 1;
  }
  return best;
}

/** A hint for a name that matched nothing. */
export function suggestionHint(word: string, candidates: readonly string[]): string {
  const closest = closestWord(word, candidates);
  if (closest) return `Did you mean "${closest}"?`;
  if (candidates.length === 0) return 'There are none.';
  return `Choose from: ${candidates.slice(0, 20).join(', ')}${candidates.length > 20 ? ', …' : '.'}`;
}

// Swapping two neighbours counts as one edit.
function editDistance(a: string, b: string): number {
  const rows: number[][] = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, isSwap ? at(i - 2, j - 2) + 1 : replaced));
    }
  }
  return at(a.length, b.length);
}

const PARTS = /\*\*|[*?]|\[!?[\w.-]+\]|[^\w]/g;

/** `*` and `?` stop at a slash, `**` does not, and `[a-c]` or `[!a-c]` is a set. */
export function globToRegExp(glob: string): RegExp {
  const source = glob.replace(PARTS, (part) => {
    if (part === '**') return '.*';
    if (part === '*') return '[^/]*';
    if (part === '?') return '[^/]';
    return part.length > 1 && isSet(part) ? part.replace('[!', '[^') : part.replace(/[^\w]/g, '\\$&');
  });
  return new RegExp(`^${source}$`);
}

function isSet(part: string): boolean {
  return [...part.matchAll(/(\w)-(\w)/g)].every(([, from = '', to = '']) => from <= to) && !/\W-|-\W./.test(part);
}
