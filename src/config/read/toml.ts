/// <reference path="./toml-parser.d.ts" />
import TomlParser from '@iarna/toml/lib/toml-parser.js';
import { ConfigError, errorMessage, type Fault } from '../../system/errors.ts';
import type { TreeNode } from '../tree.ts';
import { lookAlikeInLine } from './look-alikes.ts';
import { positionsIn } from './positions.ts';
import { locateToml } from './toml-tree.ts';

// The library would follow a `[constructor]` header to the inherited `Object` function, and write its keys there.
class OwnKeysParser extends TomlParser {
  protected override parseTableMore(keyword: string): unknown {
    Object.setPrototypeOf(this.ctx, null);
    return super.parseTableMore(keyword);
  }
}

export function parseToml(text: string, file: string): TreeNode {
  return locateToml(text, parse(text, file), positionsIn(text, file));
}

function parse(text: string, file: string): unknown {
  try {
    const parser = new OwnKeysParser();
    parser.parse(text);
    return parser.finish();
  } catch (error) {
    throw new ConfigError([syntaxFault(error, text, file)]);
  }
}

function syntaxFault(error: unknown, text: string, file: string): Fault {
  // The library's position is one past the character that it refused.
  const after = Number(Reflect.get(Object(error), 'pos')) || 1;
  const source = positionsIn(text, file)(Math.min(after, text.length) - 1);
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
