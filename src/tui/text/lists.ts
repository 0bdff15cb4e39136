import { fit, type Line, span, textOf, widthOf } from './line.ts';

export type Hint = readonly [keys: string, does: string];
export type MenuRow = { readonly line: Line; readonly group?: string };

export type Column = {
  readonly heading: string;
  readonly cells: readonly Line[];
  readonly align?: 'right';
  /** Where room is short, the column is cut down to this width before any is left out. */
  readonly least?: number;
  /** Where room is still short, columns are left out, the highest number first. Without one, the column stays. */
  readonly spare?: number;
};

type Measured = Column & { readonly width: number };

const GAP = 2;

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

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/** The part of a list that `height` rows show, with the item at `cursor` in the middle where the list allows. */
export function around<Item>(items: readonly Item[], cursor: number, height: number): Item[] {
  const first = clamp(cursor - Math.floor(height / 2), 0, items.length - height);
  return items.slice(first, first + Math.max(0, height));
}

/** A heading and aligned rows, within `width`. Columns with nothing in them are left out. */
export function alignColumns(all: readonly Column[], width: number): { heading: Line; rows: Line[] } {
  const filled = all.filter(({ cells }) => cells.some((cell) => widthOf(cell) > 0));
  const columns = squeeze(filled.map(measure), width);
  const row = (cellOf: (column: Column) => Line): Line =>
    columns.flatMap((column, index) => [
      span(' '.repeat(index === 0 ? 0 : GAP)),
      ...fit(cellOf(column), column.width, column.align),
    ]);
  return {
    heading: row(({ heading }) => [span(heading, 'dim')]),
    rows: (all[0]?.cells ?? []).map((_, index) => row(({ cells }) => cells[index] ?? [])),
  };
}

function measure(column: Column): Measured {
  return {
    ...column,
    width: column.cells.reduce((most, cell) => Math.max(most, widthOf(cell)), column.heading.length),
  };
}

function squeeze(columns: readonly Measured[], width: number): Measured[] {
  let excess = columns.reduce((total, column) => total + column.width + GAP, -GAP) - width;
  const cutFromRight = columns.toReversed().map((column) => {
    const cut = Math.max(0, Math.min(excess, column.width - (column.least ?? column.width)));
    excess -= cut;
    return { ...column, width: column.width - cut };
  });
  const sparest = Math.max(0, ...columns.map(({ spare }) => spare ?? 0));
  if (excess <= 0 || sparest === 0) return cutFromRight.toReversed();
  return squeeze(
    columns.filter(({ spare }) => spare !== sparest),
    width,
  );
}
