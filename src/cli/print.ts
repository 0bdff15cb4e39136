import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { maskReferences } from '../config/secrets.ts';
import { formatDiagnostic } from '../system/error-text.ts';
import { type Diagnostic, UsageError } from '../system/errors.ts';
import { writeAtomic } from '../system/files.ts';
import { maskUrlPasswords } from '../system/mask.ts';

const PLAIN_ASCII = /^[ -~]*$/;

/** A result, on stdout. */
export function print(text: string): void {
  process.stdout.write(maskUrlPasswords(text.endsWith('\n') ? text : `${text}\n`));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

/** Anything that is not the result, on stderr. */
export function tell(text: string): void {
  process.stderr.write(maskUrlPasswords(`${text}\n`));
}

export function printWarnings(warnings: readonly Diagnostic[]): void {
  for (const warning of warnings) tell(formatDiagnostic(warning, 'warning'));
}

/** The file that a result goes to, or undefined for stdout, which `-` names. Only `force` allows one that exists. */
export function outputFile(given: string | undefined, force: boolean | undefined): string | undefined {
  if (!given || given === '-' || given === '/dev/stdout') return undefined;
  if (!force && existsSync(given)) throw new UsageError(`${given} exists`, { hint: 'Pass --force to replace it.' });
  return resolve(given);
}

/** A file for another program to read, into `file` or else on stdout. A mask would break it, so nothing is masked. */
export function writeOutput(file: string | undefined, text: string, mode?: number): void {
  if (file === undefined) process.stdout.write(text);
  else writeAtomic(file, text, mode);
}

/** Aligns rows into columns, leaving out any column that has only its heading. */
export async function formatTable(headings: readonly string[], given: readonly (readonly string[])[]): Promise<string> {
  const rows = given.map((row) => row.map((cell) => maskUrlPasswords(maskReferences(cell))));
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
