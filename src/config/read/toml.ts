/// <reference path="./toml-parser.d.ts" />
import TomlParser from '@iarna/toml/lib/toml-parser.js';
import { ConfigError, errorMessage, type Fault } from '../../system/errors.ts';
import { checkItemCount, LIMITS, tooDeep } from '../limits.ts';
import type { TreeNode } from '../tree.ts';
import { lookAlikeInLine } from './look-alikes.ts';
import { type Position, positionsIn } from './positions.ts';
import { locateToml, TOKEN } from './toml-tree.ts';

/** The parser's own stack has up to three states for each level of nesting. */
const DEEPEST_STACK = 3 * (LIMITS.depth + 3);
const TOO_LONG_KEY = new RegExp(String.raw`^[ \t[]*([\w-]+\.){${LIMITS.depth + 1}}`, 'm');

class GuardedParser extends TomlParser {
  // The library would follow a `[constructor]` header to the inherited `Object` function, and write its keys there.
  protected override parseTableMore(keyword: string): unknown {
    Object.setPrototypeOf(this.ctx, null);
    return super.parseTableMore(keyword);
  }

  protected override parseValue(): unknown {
    if (this.stack.length > DEEPEST_STACK) throw this.error(new RangeError());
    return super.parseValue();
  }
}

export function parseToml(written: string, file: string): TreeNode {
  checkItemCount(written, file);
  const tooLongKey = TOO_LONG_KEY.exec(written);
  if (tooLongKey) throw tooDeep(positionsIn(written, file)(tooLongKey.index));
  const text = withLowerCaseBooleans(written);
  return locateToml(text, parse(text, file), positionsIn(text, file));
}

// People write `True` as in YAML or Python, and it can mean nothing else.
function withLowerCaseBooleans(text: string): string {
  if (!/\b(True|TRUE|False|FALSE)\b/.test(text)) return text;
  return text.replace(TOKEN, (token, offset: number) => {
    if (!/^(true|false)$/i.test(token)) return token;
    const isHeader = /^\s*\[[^=,]*$/.test(text.slice(text.lastIndexOf('\n', offset) + 1, offset));
    const isKey = isHeader || /^\s*[=.]/.test(text.slice(offset + token.length, offset + 80));
    return isKey ? token : token.toLowerCase();
  });
}

function parse(text: string, file: string): unknown {
  try {
    const parser = new GuardedParser();
    parser.parse(text);
    return parser.finish();
  } catch (error) {
    // The library's position is one past the character that it refused.
    const after = Number(Reflect.get(Object(error), 'pos')) || 1;
    const source = positionsIn(text, file)(Math.min(after, text.length) - 1);
    throw error instanceof RangeError ? tooDeep(source) : new ConfigError([syntaxFault(error, text, source)]);
  }
}

function syntaxFault(error: unknown, text: string, source: Position): Fault {
  const line = text.split('\n')[source.line - 1] ?? '';
  const lookAlike = lookAlikeInLine(line);
  if (lookAlike) return { source, ...lookAlike };
  if (/^[^"']*=\s*\{[{%]/.test(line)) {
    return { source, message: 'an unquoted {{ }} is not a TOML value', hint: 'Put the whole value in quotes.' };
  }
  if (/redefine|extend/.test(errorMessage(error))) {
    const message = 'duplicate key: this key or table is already defined above';
    return { source: { ...source, column: 1 }, message, hint: 'Keep one of the two, or join what stands under them.' };
  }
  const hint = 'In TOML, text is quoted, booleans are true and false, and a { } table stays on one line.';
  return { source, message: `not valid TOML: ${errorMessage(error)}`, hint };
}
