const CELL = { width: 8.43, height: 17 };
const MARGIN = 12;
const BACKGROUND = '#14171c';
const COLOURS = { 31: '#f47067', 32: '#6bc46d', 33: '#daaa3f', 36: '#56c7d8', 39: '#d5dbe3' };
const PLAIN = { colour: COLOURS[39], bold: false, dim: false, inverse: false };
const CODES = {
  0: PLAIN,
  1: { bold: true },
  2: { dim: true },
  7: { inverse: true },
  22: { bold: false, dim: false },
  27: { inverse: false },
};

/** Draws the output of `tmux capture-pane -e`. Every character must be one cell wide. */
export function terminalToSvg(capture, { columns, rows }) {
  const width = Math.ceil(columns * CELL.width) + 2 * MARGIN;
  const height = rows * CELL.height + 2 * MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" xml:space="preserve"
  font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="14">
<title>ephman's live screen</title>
<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>
${runsOf(capture).map(draw).join('\n')}
</svg>
`;
}

// A run is text with one look. tmux lets a look carry over from row to row.
function runsOf(capture) {
  let look = PLAIN;
  return capture.split('\n').flatMap((line, row) => {
    let column = 0;
    return line.split('\x1b').flatMap((part) => {
      const [, codes, text] = /^(?:\[([\d;]*)m)?(.*)$/.exec(part);
      for (const code of codes?.split(';') ?? []) {
        look = { ...look, ...CODES[code || 0], ...(COLOURS[code] && { colour: COLOURS[code] }) };
      }
      const start = column;
      column += text.length;
      // Words are placed one by one, so that no viewer's way with spaces can move them.
      const words = [...text.matchAll(look.inverse ? /.+/g : /\S+(?: \S+)*/g)];
      return words.map(({ 0: word, index }) => ({ ...look, text: word, row, column: start + index }));
    });
  });
}

function draw({ text, row, column, colour, bold, dim, inverse }) {
  const x = (MARGIN + column * CELL.width).toFixed(1);
  const y = MARGIN + row * CELL.height;
  const length = (text.length * CELL.width).toFixed(1);
  const bar = inverse ? `<rect x="${x}" y="${y}" width="${length}" height="${CELL.height}" fill="${colour}"/>` : '';
  const look = `fill="${inverse ? BACKGROUND : colour}"${bold ? ' font-weight="bold"' : ''}${dim ? ' opacity=".55"' : ''}`;
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(' ', '\u00a0');
  return `${bar}<text x="${x}" y="${y + 13}" textLength="${length}" ${look}>${escaped}</text>`;
}
