import type { TreePath } from './tree.ts';

const SEGMENT = /\.?\[(\d+)\]|\.(?:"((?:[^"\\]|\\["\\])*)"|'([^']*)'|([^.[\]"'=]+))/y;

/** Reads a path such as `a.b[0]."c.d"` from the start of `text`. `rest` is what follows it. */
export function readKeyPath(text: string): { path: string[]; rest: string } {
  const dotted = `.${text}`;
  const path: string[] = [];
  let end = 1;
  SEGMENT.lastIndex = 0;
  for (let match = SEGMENT.exec(dotted); match; match = SEGMENT.exec(dotted)) {
    const [, index, doubleQuoted, singleQuoted, bare = ''] = match;
    path.push(index ?? doubleQuoted?.replace(/\\(.)/g, '$1') ?? singleQuoted ?? bare.trim());
    end = SEGMENT.lastIndex;
  }
  return { path, rest: dotted.slice(end) };
}

export function formatKeyPath(path: TreePath): string {
  const quote = (key: string): string => (/^[^\s.[\]"'=]+$/.test(key) ? key : `"${key.replace(/["\\]/g, '\\$&')}"`);
  return path.map((key) => quote(String(key))).join('.');
}
