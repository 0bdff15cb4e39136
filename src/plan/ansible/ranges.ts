import { LIMITS } from '../../config/limits.ts';

const RANGE = /^(.*?)\[(\d+:\d+|[a-z]:[a-z]|[A-Z]:[A-Z])(?::([1-9]\d*))?\](.*)$/;

/** The names of an inventory pattern such as `web[1:3]`, `db[01:10:2]` or `node-[a:c]`, up to the limit on machines. */
export function expandRanges(pattern: string): string[] {
  const [, head, bounds, step = '1', tail = ''] = RANGE.exec(pattern) ?? [];
  if (bounds === undefined) return [pattern];
  const [from = '', to = ''] = bounds.split(':');
  const isNumeric = /\d/.test(from);
  const codeOf = (bound: string): number => (isNumeric ? Number(bound) : bound.charCodeAt(0));
  const tails = expandRanges(tail);
  const names: string[] = [];
  const last = Math.min(codeOf(to), Number.MAX_SAFE_INTEGER);
  for (
    let code = codeOf(from);
    code <= last && tails.length > 0 && names.length < LIMITS.machines;
    code += Number(step)
  ) {
    const part = isNumeric ? String(code).padStart(from.length, '0') : String.fromCharCode(code);
    names.push(...tails.map((rest) => `${head}${part}${rest}`));
  }
  return names;
}
