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
