import { Composer, type CST, type Document, isScalar, Lexer, Parser } from 'yaml';
import { ConfigError } from '../../system/errors.ts';
import { checkItemCount, LIMITS, tooDeep } from '../limits.ts';
import { scalarNode, type TreeNode } from '../tree.ts';
import { type Position, positionsIn } from './positions.ts';
import { syntaxFault, type YamlError } from './yaml-faults.ts';
import { indentContinuations } from './yaml-indent.ts';
import { treeOfDocument } from './yaml-tree.ts';

type Parsed = {
  readonly text: string;
  readonly documents: readonly Document.Parsed[];
  readonly locate: (offset: number) => Position;
};

export function parseYaml(text: string, file: string): TreeNode {
  checkItemCount(text, file);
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
  return { text, documents: [...composer.compose(tokensWithinDepth(text, locate))], locate };
}

// The depth is checked while reading, because the parser's own structures take the memory.
function* tokensWithinDepth(text: string, locate: Parsed['locate']): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > LIMITS.depth + 3) throw tooDeep(locate(parser.offset));
  }
  yield* parser.end();
}

function firstError({ text, documents, locate }: Parsed): YamlError | undefined {
  const [error] = documents.flatMap((document) => document.errors);
  if (!error) return undefined;
  // The parser points at where it gave up looking for a closing quote, which may be the end of the file.
  const quote = /^Missing closing (["'])/.exec(error.message)?.[1];
  const offset = quote ? text.lastIndexOf(quote, error.pos[0] - 1) : error.pos[0];
  return { code: error.code, message: error.message, source: locate(offset) };
}

function isEmpty({ contents }: Document.Parsed): boolean {
  return contents === null || (isScalar(contents) && contents.type === 'PLAIN' && contents.source === '');
}
