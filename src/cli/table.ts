const PLAIN_ASCII = /^[ -~]*$/;

/** Aligns rows into columns, leaving out any column that has only its heading. */
export async function formatTable(headings: readonly string[], rows: readonly (readonly string[])[]): Promise<string> {
  // string-width takes longer to load than `status` takes to run, and ASCII does not need it.
  const isPlain = rows.every((row) => row.every((cell) => PLAIN_ASCII.test(cell)));
  const widthOf = isPlain ? (cell: string): number => cell.length : (await import('string-width')).default;
  const columns = headings
    .map((heading, index) => [heading, ...rows.map((row) => row[index] ?? '')])
    .filter((cells) => cells.slice(1).some(Boolean))
    .map((cells) => {
      const width = Math.max(...cells.map((cell) => widthOf(cell)));
      return cells.map((cell) => cell + ' '.repeat(width - widthOf(cell)));
    });
  const line = (index: number): string => columns.map((cells) => cells[index]).join('  ');
  return Array.from({ length: rows.length + 1 }, (_, index) => line(index).trimEnd()).join('\n');
}
