import { isAbsolute, relative } from 'node:path';
import type { ConfigurationRow } from '../../config/rows.ts';
import type { Source } from '../../system/errors.ts';
import { type Line, span, widthOf } from '../text/line.ts';
import { shortPath } from '../text/path.ts';

// Leaves room for a usual file name in 80 columns.
const LAST_SOURCE_COLUMN = 54;

/** Each value under its whole key, so that a search shows where it stands, and with the line that it came from. */
export function configLines(rows: readonly ConfigurationRow[], projectDir: string): Line[] {
  const widest = rows.reduce((most, { key, value }) => Math.max(most, key.length + value.length + 2), 0);
  return rows.map(({ key, value, source }) => {
    const line = [span(`${key}: `, 'cyan'), span(value)];
    const gap = ' '.repeat(Math.max(0, Math.min(widest, LAST_SOURCE_COLUMN) - widthOf(line)) + 2);
    return [...line, span(`${gap}# ${sourceText(source, projectDir)}`, 'dim')];
  });
}

function sourceText({ file, line }: Source, projectDir: string): string {
  const near = isAbsolute(file) ? relative(projectDir, file) : file;
  return `${near.startsWith('..') ? shortPath(file) : near}${line === undefined ? '' : `:${line}`}`;
}
