import { ConfigError, type Source } from '../../../system/errors.ts';

export type MakeLine = {
  /** With its continuations joined. */
  readonly written: string;
  /** `written` without its comment. */
  readonly text: string;
  readonly source: Source;
  /** Between the USER OPTIONS comments, or anywhere in a file that has none. */
  readonly isOption: boolean;
};

const MARKER = /^\s*#.*\b(BEGIN|END)\s+USER\s+OPTIONS\b/i;

/** A Makefile's logical lines. */
export function makeLines(content: string, file: string): MakeLine[] {
  const physical = content.split('\n');
  const hasMarkers = physical.some((line) => MARKER.test(line));
  const lines: MakeLine[] = [];
  let begun: Source | undefined;
  for (let index = 0; index < physical.length; index++) {
    const source = { file, line: index + 1, column: 1 };
    const parts = [physical[index] ?? ''];
    const marker = MARKER.exec(parts[0] ?? '')?.[1]?.toUpperCase();
    if (marker === 'END' && !begun) throw unpaired(source, 'BEGIN');
    if (marker) begun = marker === 'BEGIN' ? source : undefined;
    while (!marker && isContinued(parts.at(-1) ?? '') && index + 1 < physical.length)
      parts.push(physical[++index] ?? '');
    const written = joined(parts);
    lines.push({ written, text: withoutComment(written), source, isOption: !hasMarkers || begun !== undefined });
  }
  if (begun) throw unpaired(begun, 'END');
  return lines;
}

// To make, a space after the backslash ends the line. Nobody who wrote one meant that.
function isContinued(line: string): boolean {
  const text = line.trimEnd();
  let backslashes = 0;
  while (text.at(-1 - backslashes) === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function joined(parts: readonly string[]): string {
  const bare = parts.map((part, index) => (index < parts.length - 1 ? part.trimEnd().slice(0, -1).trimEnd() : part));
  return bare
    .map((part, index) => (index > 0 ? part.trimStart() : part))
    .filter(Boolean)
    .join(' ');
}

function withoutComment(line: string): string {
  const start = line.search(/(?<!\\)#/);
  return (start < 0 ? line : line.slice(0, start)).replaceAll('\\#', '#');
}

function unpaired(source: Source, missing: string): ConfigError {
  const hint = 'Put the options between `# BEGIN USER OPTIONS` and `# END USER OPTIONS`.';
  return new ConfigError([{ source, message: `this comment has no matching ${missing} USER OPTIONS`, hint }]);
}
