import { fit, type Line, span, widthOf } from './line.ts';

export type Column = {
  readonly heading: string;
  readonly cells: readonly Line[];
  readonly align?: 'right';
  /** Where room is short, the column is cut down to this width before any is left out. */
  readonly least?: number;
  /** Where room is still short, columns are left out, the highest number first. Without one, the column stays. */
  readonly spare?: number;
};

const GAP = 2;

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

type Measured = Column & { readonly width: number };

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
