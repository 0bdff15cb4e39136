import type { Diagnostic, Source } from '../../system/errors.ts';
import type { Scalar } from '../tree.ts';

const NULL = /^(|~|null|Null|NULL)$/;
const TRUE = /^(true|True|TRUE|yes|Yes|YES|on|On|ON)$/;
const FALSE = /^(false|False|FALSE|no|No|NO|off|Off|OFF)$/;

/** Unquoted text as a value. It is a number only if it prints back the same, so `1.10` and `0755` stay text. */
export function plainScalar(text: string): Scalar {
  if (NULL.test(text)) return null;
  if (TRUE.test(text)) return true;
  if (FALSE.test(text)) return false;
  const number = Number(text);
  return Number.isFinite(number) && String(number) === text ? number : text;
}

/** The same in JSON, where a number is one however it is spelt. Only an integer too long to be exact stays text. */
export function jsonScalar(text: string): Scalar {
  const isFraction = /^-?(0|[1-9]\d*)(?=[.e])(\.\d+)?(e[-+]?\d+)?$|^-0$/i.test(text);
  return isFraction && Number.isFinite(Number(text)) ? Number(text) + 0 : plainScalar(text);
}

export type Position = Required<Source>;

/** Turns offsets in `text` into lines and columns. */
export function positionsIn(text: string, file: string): (offset: number) => Position {
  const starts = [0];
  for (let end = text.indexOf('\n'); end !== -1; end = text.indexOf('\n', end + 1)) starts.push(end + 1);
  return (offset) => {
    let low = 0;
    for (let high = starts.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return { file, line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  };
}

type Cause = Pick<Diagnostic, 'message' | 'hint'>;

const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u2060\u3000\ufeff]/;
const CURLY_QUOTE = /(^|[\s:=[{,])[“”„‘’]/;

/** What word processors and web pages put in place of a space or a quote, found in text that is outside quotes. */
export function lookAlikeIn(text: string, curlyQuote = CURLY_QUOTE): Cause | undefined {
  const space = ODD_SPACE.exec(text)?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  if (space) {
    return {
      message: `a non-breaking or invisible space (U+${space}) stands outside quotes`,
      hint: 'Replace it with an ordinary space. If it is meant, put the value in quotes.',
    };
  }
  if (!curlyQuote.test(text)) return undefined;
  return { message: 'curly quotes do not quote a value', hint: `Replace them with straight quotes: " or '.` };
}

/** The same for a line that a parser refused, leaving out what it quotes properly and its comment. */
export function lookAlikeInLine(line: string): Cause | undefined {
  if (line.startsWith('```')) return { message: 'a Markdown fence was pasted too', hint: 'Remove the ``` lines.' };
  return lookAlikeIn(line.replace(/"[^"]*"|'[^']*'/g, '""').replace(/(^| )#.*/, '')) ?? unclosedByCurly(line);
}

function unclosedByCurly(line: string): Cause | undefined {
  return lookAlikeIn(line.replace(ODD_SPACE, ' '), /^[^"']*["'][^"']*[”’“][^"']*$/);
}

export const UNQUOTED_EXPRESSION = {
  message: 'an unquoted {{ }} is read as a map, not as an expression',
  hint: 'Put the whole value in quotes: "{{ … }}".',
};
