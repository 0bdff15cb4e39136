type TextFunction = (...values: string[]) => string;

/** GNU make's functions that depend on their arguments alone. Each takes exactly as many as it declares. */
export const TEXT_FUNCTIONS: ReadonlyMap<string, TextFunction> = new Map(
  Object.entries<TextFunction>({
    subst: (from, to, text) => (from ? text.split(from).join(to) : text + to),
    patsubst: substitutePattern,
    strip: (text) => wordsOf(text).join(' '),
    findstring: (part, text) => (text.includes(part) ? part : ''),
    filter: (patterns, text) => eachWord(text, (word) => (matchesAny(patterns, word) ? word : [])),
    'filter-out': (patterns, text) => eachWord(text, (word) => (matchesAny(patterns, word) ? [] : word)),
    sort: (text) => [...new Set(wordsOf(text))].sort().join(' '),
    word: (position, text) => wordsOf(text)[Number(position) - 1] ?? '',
    wordlist: (first, last, text) =>
      wordsOf(text)
        .slice(Number(first) - 1, Number(last))
        .join(' '),
    words: (text) => String(wordsOf(text).length),
    firstword: (text) => wordsOf(text)[0] ?? '',
    lastword: (text) => wordsOf(text).at(-1) ?? '',
    addprefix: (prefix, text) => eachWord(text, (word) => prefix + word),
    addsuffix: (suffix, text) => eachWord(text, (word) => word + suffix),
    dir: (text) => eachWord(text, (word) => word.slice(0, word.lastIndexOf('/') + 1) || './'),
    notdir: (text) => eachWord(text, (word) => word.slice(word.lastIndexOf('/') + 1)),
    basename: (text) => eachWord(text, (word) => word.replace(/\.[^./]*$/, '')),
    suffix: (text) => eachWord(text, (word) => /\.[^./]*$/.exec(word)?.[0] ?? []),
  }),
);

export function wordsOf(text: string): string[] {
  return text.split(/\s+/).filter(Boolean);
}

export function substitutePattern(pattern: string, replacement: string, text: string): string {
  return eachWord(text, (word) => {
    const stem = stemOf(pattern, word);
    if (stem === undefined) return word;
    return pattern.includes('%') ? (replacement ? replacement.replace('%', () => stem) : []) : replacement;
  });
}

function eachWord(text: string, change: (word: string) => string | []): string {
  return wordsOf(text).flatMap(change).join(' ');
}

function matchesAny(patterns: string, word: string): boolean {
  return wordsOf(patterns).some((pattern) => stemOf(pattern, word) !== undefined);
}

/** What the `%` of a pattern stands for in a word. Undefined where the word does not match. */
function stemOf(pattern: string, word: string): string | undefined {
  const percent = pattern.indexOf('%');
  if (percent < 0) return pattern === word ? '' : undefined;
  const [before, after] = [pattern.slice(0, percent), pattern.slice(percent + 1)];
  const isMatch = word.length >= pattern.length - 1 && word.startsWith(before) && word.endsWith(after);
  return isMatch ? word.slice(before.length, word.length - after.length) : undefined;
}
