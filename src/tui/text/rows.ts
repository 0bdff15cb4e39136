import { fit, type Line, span, textOf } from './line.ts';
import { around } from './viewport.ts';

export type Hint = readonly [keys: string, does: string];
export type MenuRow = { readonly line: Line; readonly group?: string };

/** One row of a list. The cursor is a symbol as well as a look, so that it shows on any terminal. */
export function listRow(line: Line, width: number, cursor: 'active' | 'resting' | undefined): Line {
  const row = fit([span(cursor ? '› ' : '  ', 'cyan'), ...line], width);
  return cursor === 'active' ? [span(textOf(row), 'cyan', 'inverse')] : row;
}

/** The part of a menu that fits, with a heading over each group. */
export function menuLines(rows: readonly MenuRow[], cursor: number, width: number, height: number): Line[] {
  const blocks = rows.map(({ line, group }, index) => [
    ...(group && group !== rows[index - 1]?.group ? [[span(group, 'bold')]] : []),
    listRow(line, width, index === cursor ? 'active' : undefined),
  ]);
  return around(blocks.flat(), blocks.slice(0, cursor + 1).flat().length - 1, height);
}

/** As many hints as fit, keeping the `last` ones whatever happens. */
export function hintsLine(hints: readonly Hint[], width: number, last: readonly Hint[] = []): Line {
  const cost = ([keys, does]: Hint): number => keys.length + does.length + 3;
  let room = last.reduce((left, hint) => left - cost(hint), width + 1);
  const fitting = hints.filter((hint) => {
    room -= cost(hint);
    return room >= 0;
  });
  return [...fitting, ...last].flatMap(([keys, does], index) => [
    span(index === 0 ? ' ' : '  '),
    span(keys, 'cyan', 'bold'),
    span(` ${does}`),
  ]);
}
