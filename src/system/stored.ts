import { EphmanError } from './errors.ts';
import { readIfPresent, writeAtomic } from './files.ts';

/** Reads a JSON file of ephman's own. One in a later `format` than this release knows is refused untouched. */
export function readStored<T extends { readonly format: number }>(path: string, format: T['format']): T | undefined {
  const text = readIfPresent(path);
  if (text === undefined) return undefined;
  const stored = parseOrUndefined(text);
  if (typeof stored?.format !== 'number') {
    throw new EphmanError(`${path} is damaged`, { hint: 'Restore it from a backup, or move it away to start afresh.' });
  }
  if (stored.format > format) {
    throw new EphmanError(`${path} is in format ${stored.format}, written by a newer ephman`, {
      hint: `This release reads format ${format}. Upgrade ephman; the file has not been changed.`,
    });
  }
  return stored as T;
}

export function writeStored<T extends { readonly format: number }>(path: string, value: T, mode?: number): void {
  writeAtomic(path, `${JSON.stringify(value, undefined, 2)}\n`, mode);
}

function parseOrUndefined(text: string): { readonly format?: unknown } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
