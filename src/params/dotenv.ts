import { lookAlikeIn, lookAlikeInLine, positionsIn } from '../config/read/syntax.ts';
import { ConfigError, type Diagnostic } from '../system/errors.ts';
import type { Variable, Variables } from './typing.ts';

type Value = { readonly text: string; readonly isQuoted: boolean; readonly end: number };
type Problem = Pick<Diagnostic, 'message' | 'hint'>;

const BLANK = /[ \t]*(#.*)?(\n|$)/y;
const HEAD = /[ \t]*(?:export[ \t]+)?([\p{L}_][\p{L}\p{N}_.-]*)[ \t]*=/uy;
// A shell joins neighbouring quoted parts into one word, which is how it writes a quote inside quotes.
const QUOTED_PART = /'([^']*)'|"([^"\\]*(?:\\.[^"\\]*)*)"|\\(['"])/sy;
const ESCAPES = new Map(
  Object.entries({ n: '\n', r: '\r', t: '\t', '\n': '', '"': '"', '\\': '\\', $: '$', '`': '`' }),
);

/**
 * The variables of a .env file. Values are taken as written: nothing in them is expanded or run. dotenv and Node's
 * `parseEnv` give no line numbers, pass over a faulty line without a word, and cut `pass#word` short at its `#`.
 */
export function parseDotenv(text: string, file: string): Variables {
  const sourceAt = positionsIn(text, file);
  const variables = new Map<string, Variable>();
  const diagnostics: Diagnostic[] = [];
  const warnings: Diagnostic[] = [];
  for (let offset = 0; offset < text.length; ) {
    const start = offset;
    offset = endOfLine(text, start) + 1;
    if (matchAt(BLANK, text, start)) continue;
    const source = sourceAt(start);
    const [head, name] = matchAt(HEAD, text, start) ?? [];
    if (head === undefined || name === undefined) {
      const problem = {
        message: 'expected NAME=value',
        hint: 'Begin a comment with #; quote a value of several lines.',
      };
      diagnostics.push({ source, ...(lookAlikeInLine(text.slice(start, offset)) ?? problem) });
      continue;
    }
    const value = valueAt(text, start + head.length);
    if ('message' in value) {
      diagnostics.push({ source, key: name, ...value });
      continue;
    }
    offset = value.end;
    const earlier = variables.get(name)?.source.line;
    if (earlier)
      diagnostics.push({ source, key: name, message: `duplicate key: also on line ${earlier}`, hint: 'Keep one.' });
    if (/\$\{\w+\}/.test(value.text) && !/^[ \t]*'/.test(text.slice(start + head.length, offset))) {
      const hint = 'Write the value out, or put it in single quotes if it is meant as it stands.';
      warnings.push({ source, key: name, message: 'variables are not expanded in a .env file', hint });
    }
    variables.set(name, { name, text: value.text, isQuoted: value.isQuoted, source });
  }
  if (diagnostics.length > 0) throw new ConfigError(diagnostics);
  return { variables: [...variables.values()], warnings };
}

function valueAt(text: string, start: number): Value | Problem {
  const end = endOfLine(text, start);
  const written = text.slice(start, end);
  const quote = /^[ \t]*['"]/.exec(written)?.[0];
  if (quote) return quotedValueAt(text, start + quote.length - 1) ?? lookAlikeInLine(written) ?? badQuoting();
  const comment = written.search(/[ \t]#/);
  const bare = comment < 0 ? written : written.slice(0, comment);
  return lookAlikeIn(bare) ?? { text: bare.trim(), isQuoted: false, end: end + 1 };
}

function quotedValueAt(text: string, start: number): Value | undefined {
  let value = '';
  let offset = start;
  for (let part = matchAt(QUOTED_PART, text, offset); part; part = matchAt(QUOTED_PART, text, offset)) {
    const [whole, single, double, escaped] = part;
    value += single ?? escaped ?? double?.replace(/\\(.)/gs, (pair, char: string) => ESCAPES.get(char) ?? pair);
    offset += whole.length;
  }
  const rest = matchAt(BLANK, text, offset);
  return rest ? { text: value, isQuoted: true, end: offset + rest[0].length } : undefined;
}

function badQuoting(): Problem {
  return { message: 'a quote is never closed, or text follows it', hint: 'Put the whole value in one pair of quotes.' };
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text) ?? undefined;
}

function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}
