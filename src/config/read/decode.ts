// Windows-1252 differs from Latin-1 only from 0x80 to 0x9f. Some Node releases decode it as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Text from UTF-8, UTF-16 or Windows-1252, with no byte-order mark and with `\n` for every line end. */
export function decodeText(bytes: Buffer): string {
  return decode(bytes)
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n|\r/g, '\n');
}

function decode(bytes: Buffer): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
  }
}

// Without a mark, the zero half of the first character gives UTF-16 away.
function utf16Encoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}
