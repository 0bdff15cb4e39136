import { readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { ConfigError, errorCode } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { formatBytes } from '../../system/units.ts';
import { LIMITS } from '../limits.ts';
import { isNull, type MapNode, mapNode } from '../tree.ts';
import { jsonScalar, plainScalar } from './syntax.ts';
import { parseToml } from './toml.ts';
import { parseYaml } from './yaml.ts';

export type FileFormat = 'yaml' | 'toml' | 'json';

const FORMATS = new Map<string, FileFormat>([
  ['.yaml', 'yaml'],
  ['.yml', 'yaml'],
  ['.toml', 'toml'],
  ['.json', 'json'],
]);

/** The path that `-` stands for. */
export const STANDARD_INPUT = '/dev/stdin';

let standardInput: Buffer | undefined;

/** By the name's extension. Without one, as for standard input or a pipe, by the first statement of `text`. */
export function formatOf(file: string, text?: string): FileFormat | undefined {
  if (extname(file) || text === undefined) return FORMATS.get(extname(file).toLowerCase());
  if (/^\s*\{\s*"/.test(text)) return 'json';
  const first = /^[ \t]*([^#\s].*)/m.exec(text)?.[1] ?? '';
  return /^\[.*\]\s*(#|$)|^[\w."' -]+=/.test(first) ? 'toml' : 'yaml';
}

/** A file's keys. Undefined where there is no file; an empty one has no keys. */
export function readTree(file: string, knownFormat?: FileFormat): MapNode | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const format = knownFormat ?? formatOf(file, text);
  if (format) return parseTree(text, file, format);
  const hint = 'End its name with .yaml, .yml, .toml or .json.';
  throw new ConfigError([{ source: { file }, message: 'the name does not tell the format of this file', hint }]);
}

export function parseTree(text: string, file: string, format: FileFormat): MapNode {
  const root =
    format === 'toml' ? parseToml(text, file) : parseYaml(text, file, format === 'json' ? jsonScalar : plainScalar);
  if (root.kind === 'map') return root;
  if (isNull(root)) return mapNode([], root.source);
  const message = `expected keys and values, found ${root.kind === 'list' ? 'a list' : 'plain text'}`;
  throw new ConfigError([{ source: root.source, message, hint: 'Write `key: value`, with a space after the colon.' }]);
}

/** A text file, however it was saved. Undefined where there is none. */
export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  if (bytes === undefined) return undefined;
  const text = decodeText(bytes, file);
  if (text.includes('\0')) throw refusal(file, 'this is not a text file', 'Save it as plain text, in UTF-8.');
  return text;
}

function readBytes(file: string): Buffer | undefined {
  try {
    if (file === STANDARD_INPUT) {
      // It can be read only once, and a socket or terminal cannot be opened by its path.
      standardInput ??= readFileSync(0);
      checkSize(file, standardInput.length);
      return standardInput;
    }
    const stats = unlessMissing(() => statSync(file));
    if (!stats) return undefined;
    if (stats.isDirectory()) throw refusal(file, 'this is a directory', 'Name a file in it.');
    if (!stats.isFile() && !stats.isFIFO()) throw refusal(file, 'this is not a regular file', 'Name a text file.');
    checkSize(file, stats.size);
    const bytes = readFileSync(file);
    checkSize(file, bytes.length);
    return bytes;
  } catch (error) {
    if (!errorCode(error)) throw error;
    throw refusal(file, `the file cannot be read (${errorCode(error)})`, 'Check its path, owner and mode.');
  }
}

function checkSize(file: string, size: number): void {
  if (size <= LIMITS.fileBytes) return;
  const message = `the file is larger than ${formatBytes(LIMITS.fileBytes)}, which is the limit`;
  throw refusal(file, message, 'Keep large data in files of its own, and copy those with a step.');
}

function refusal(file: string, message: string, hint: string): ConfigError {
  return new ConfigError([{ source: { file }, message, hint }]);
}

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
