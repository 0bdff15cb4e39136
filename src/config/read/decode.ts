import { ConfigError } from '../../system/errors.ts';

// Windows-1252 differs from Latin-1 only from 0x80 to 0x9f. Some Node releases decode it as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
// Western text has neither UTF-8's pairs for accents and punctuation nor long runs of accented letters.
const NOT_WESTERN = /[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]|[\xa1-\xff]{4}|([\x81-\x9f][^\s]){3}/;

/** Text from UTF-8, UTF-16 or Windows-1252, with no byte-order mark and with `\n` for every line end. */
export function decodeText(bytes: Buffer, file = 'the text'): string {
  return decode(bytes, file)
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n|\r/g, '\n');
}

function decode(bytes: Buffer, file: string): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return decodeWindows1252(bytes.toString('latin1').replace(/^\xef\xbb\xbf/, ''), file);
  }
}

function decodeWindows1252(latin1: string, file: string): string {
  // What a comment says does not matter.
  const doubtful = latin1.split('\n').findIndex((line) => !/^\s*#/.test(line) && NOT_WESTERN.test(line));
  if (doubtful === -1) return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
  const message = 'the encoding is in doubt: the file is not valid UTF-8, and this line is not Windows-1252';
  throw new ConfigError([{ source: { file, line: doubtful + 1 }, message, hint: 'Save the file as UTF-8.' }]);
}

// Without a mark, the zero half of the first character gives UTF-16 away.
function utf16Encoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}
