import { readFileSync, statSync } from 'node:fs';
import { ConfigError, errorCode } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { formatBytes } from '../../system/units.ts';
import { LIMITS } from '../limits.ts';
import { decodeText } from './decode.ts';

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
