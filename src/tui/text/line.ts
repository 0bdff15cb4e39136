import { homedir } from 'node:os';
import stringWidth from 'string-width';
import { plainText } from '../../system/events.ts';

const CODES = {
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
  bold: [1, 22],
  dim: [2, 22],
  inverse: [7, 27],
} as const;

// ASCII and the symbols that the screen draws with take one cell each, which spares the slow general measure.
const NARROW = /^[ -~·×…›←-↓─-╿█░●○◐◌▸✓✗]*$/;
const graphemes = new Intl.Segmenter();

export type Style = keyof typeof CODES;
/** Text with one look. Only `span` makes them, so none holds anything that could drive the terminal. */
export type Span = { readonly text: string; readonly styles: readonly Style[] };
export type Line = readonly Span[];

export function span(text: string, ...styles: readonly (Style | false | undefined)[]): Span {
  const plain = NARROW.test(text) ? text : plainText(text).replaceAll('\t', '  ');
  return { text: plain, styles: styles.filter((style): style is Style => Boolean(style)) };
}

/** A line for each line of the text. */
export function linesOf(text: string, ...styles: readonly Style[]): Line[] {
  return text.split('\n').map((line) => [span(line, ...styles)]);
}

export function textOf(line: Line): string {
  return line.map(({ text }) => text).join('');
}

export function widthOf(line: Line): number {
  return cells(textOf(line));
}

/** The line as it is if it fits, else cut short with an ellipsis. */
export function truncate(line: Line, width: number): Line {
  if (widthOf(line) <= width) return line;
  if (width < 1) return [];
  const [head] = splitLine(line, width - 1);
  return [...head, span('…', ...(head.at(-1)?.styles ?? []))];
}

/** Exactly `width` cells. */
export function fit(line: Line, width: number, align: 'left' | 'right' = 'left'): Line {
  const shown = truncate(line, width);
  const padding = span(' '.repeat(Math.max(0, width - widthOf(shown))));
  return align === 'left' ? [...shown, padding] : [padding, ...shown];
}

/** Breaks a line into rows, after a space where there is one in the latter half of the row. */
export function wrap(line: Line, width: number): Line[] {
  const rows: Line[] = [];
  let rest = line;
  while (width > 1 && widthOf(rest) > width) {
    const full = textOf(splitLine(rest, width)[0]);
    const atSpace = cells(full.slice(0, full.lastIndexOf(' ') + 1));
    const [row, remainder] = splitLine(rest, atSpace > width / 2 ? atSpace : width);
    if (textOf(row) === '') break;
    rows.push(row);
    rest = remainder;
  }
  return [...rows, rest];
}

export function wrapText(text: string, width: number, ...styles: readonly Style[]): Line[] {
  return linesOf(text, ...styles).flatMap((line) => wrap(line, width));
}

/** Marks each place where `word` stands, in any case. */
export function highlight(line: Line, word: string): Line {
  const pattern = new RegExp(`(${word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')})`, 'i');
  return line.flatMap(({ text, styles }) =>
    text.split(pattern).map((part, index) => span(part, ...styles, index % 2 === 1 && 'inverse')),
  );
}

export function toAnsi(line: Line): string {
  const styled = (text: string, style: Style): string => `\x1b[${CODES[style][0]}m${text}\x1b[${CODES[style][1]}m`;
  return line.map(({ text, styles }) => text && styles.reduce(styled, text)).join('');
}

function splitLine(line: Line, width: number): [head: Line, rest: Line] {
  let room = width;
  for (const [index, { text, styles }] of line.entries()) {
    const head = takeCells(text, room);
    if (head !== text) {
      return [
        [...line.slice(0, index), { text: head, styles }],
        [{ text: text.slice(head.length), styles }, ...line.slice(index + 1)],
      ];
    }
    room -= cells(text);
  }
  return [line, []];
}

function takeCells(text: string, width: number): string {
  if (NARROW.test(text)) return text.slice(0, width);
  let used = 0;
  for (const { segment, index } of graphemes.segment(text)) {
    used += cells(segment);
    if (used > width) return text.slice(0, index);
  }
  return text;
}

function cells(text: string): number {
  return NARROW.test(text) ? text.length : stringWidth(text);
}

/** The path with `~` for the home directory. */
export function shortPath(path: string): string {
  const home = homedir();
  return `${path}/`.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}
