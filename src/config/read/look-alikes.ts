import type { Fault } from '../../system/errors.ts';

type Cause = Pick<Fault, 'message' | 'hint'>;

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
