// A `{{ … }}` reference stands for one value, so the spaces and quotes inside it do not count.
const PIECE = /(\s+)|(\{\{.*?\}\})|'((?:\{\{.*?\}\}|[^'])*)'|"((?:\\.|[^"\\])*)"|\\(.)|([^'"\\])|(.)/gs;

/** Splits a line into words by a shell's quoting rules, expanding nothing. Undefined if a quote is left open. */
export function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, space, reference, single, double, escaped, plain, stray] of `${line} `.matchAll(PIECE)) {
    if (stray) return undefined;
    if (space && word !== undefined) words.push(word);
    const piece = reference ?? single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? plain;
    word = space ? undefined : (word ?? '') + piece;
  }
  return word === undefined ? words : [...words, word];
}
