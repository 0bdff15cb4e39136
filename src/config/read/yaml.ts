import { Composer, type CST, type Document, isScalar, Lexer, Parser } from 'yaml';
import { ConfigError } from '../../system/errors.ts';
import { LIMITS, tooDeep, tooManyNodes } from '../limits.ts';
import { scalarNode, type TreeNode } from '../tree.ts';
import { type Position, positionsIn } from './positions.ts';
import { syntaxFault } from './yaml-faults.ts';
import { indentContinuations } from './yaml-indent.ts';
import { treeOfDocument } from './yaml-tree.ts';

type Parsed = { readonly documents: readonly Document.Parsed[]; readonly locate: (offset: number) => Position };

export function parseYaml(text: string, file: string): TreeNode {
  const { documents, locate } = parseLeniently(text, file);
  const [first, second] = documents.filter((document) => !isEmpty(document));
  if (second) {
    const hint = 'Remove the `---` line, or move what follows it to a file named under `includes`.';
    throw new ConfigError([{ source: locate(second.range[0]), message: 'a second YAML document starts here', hint }]);
  }
  return first ? treeOfDocument(first, locate) : scalarNode(null, locate(0));
}

// Ruby and Ansible let a `[…]` list or a quoted value continue at any indentation; the YAML standard does not.
function parseLeniently(text: string, file: string): Parsed {
  const strict = parse(text, positionsIn(text, file));
  const strictError = firstError(strict);
  if (!strictError) return strict;
  const { indented, shifts } = indentContinuations(text);
  const locateIndented = positionsIn(indented, file);
  const locate = (offset: number): Position => {
    const position = locateIndented(offset);
    return { ...position, column: Math.max(1, position.column - (shifts.get(position.line) ?? 0)) };
  };
  const lenient = shifts.size > 0 ? parse(indented, locate) : strict;
  const lenientError = firstError(lenient);
  if (!lenientError) return lenient;
  // A fault on a line that was moved means that the bracket or quote above it was never closed.
  throw new ConfigError([syntaxFault(shifts.has(lenientError.source.line) ? strictError : lenientError, text)]);
}

function parse(text: string, locate: Parsed['locate']): Parsed {
  // The failsafe schema leaves each scalar as text, for `plainScalar` to read.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  return { documents: [...composer.compose(tokensWithinLimits(text, locate))], locate };
}

// The limits are checked while reading, because the parser's own structures take the memory.
function* tokensWithinLimits(text: string, locate: Parsed['locate']): Generator<CST.Token> {
  const parser = new Parser();
  let separators = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > LIMITS.depth + 3) throw tooDeep(locate(parser.offset));
    if ((lexeme === ',' || lexeme === '-') && ++separators > LIMITS.nodes) throw tooManyNodes(locate(parser.offset));
  }
  yield* parser.end();
}

function firstError({ documents, locate }: Parsed): Parameters<typeof syntaxFault>[0] | undefined {
  const [error] = documents.flatMap((document) => document.errors);
  return error && { code: error.code, message: error.message, source: locate(error.pos[0]) };
}

function isEmpty({ contents }: Document.Parsed): boolean {
  return contents === null || (isScalar(contents) && contents.type === 'PLAIN' && contents.source === '');
}
