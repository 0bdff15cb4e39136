import type { Diagnostic } from '../system/errors.ts';
import { Findings } from './findings.ts';
import { type FileFormat, parseTree } from './read/file.ts';
import { childrenOf, nodeAt, type TreeNode } from './tree.ts';
import { treeToToml, treeToYaml } from './write.ts';

type Written = { readonly lines: readonly string[]; readonly root: TreeNode };

/** One file in another format, with the comments that stand on lines of their own. Nothing is merged or evaluated. */
export function convertText(
  text: string,
  { file, from, to }: { readonly file: string; readonly from: FileFormat; readonly to: 'yaml' | 'toml' },
): { text: string; warnings: readonly Diagnostic[] } {
  const findings = new Findings();
  const root = parseTree(text, file, from);
  const bare = to === 'toml' ? treeToToml(root, findings) : treeToYaml(root);
  const comments = commentsByLine(
    { lines: text.split('\n'), root },
    { lines: bare.split('\n'), root: parseTree(bare, file, to) },
  );
  const commented = bare.split('\n').flatMap((line, index) => {
    const indent = /^ */.exec(line)?.[0];
    return [...(comments.get(index + 1) ?? []).map((comment) => comment && indent + schemaLineFor(to, comment)), line];
  });
  return { text: commented.join('\n'), warnings: findings.warnings };
}

/** The comments above each key of `source`, by the line that the key has in `target`. */
function commentsByLine(source: Written, target: Written): Map<number, string[]> {
  const comments = new Map<number, string[]>();
  const done = new Set<number>();
  const visit = (from: TreeNode, to: TreeNode): void => {
    for (const [key, child] of from.kind === 'scalar' ? [] : childrenOf(from)) {
      const counterpart = nodeAt(to, key);
      if (!counterpart) continue;
      const [line = 0, targetLine = 0] = [child.source.line, counterpart.source.line];
      const above = done.size < done.add(line).size ? commentsAbove(source.lines, line) : [];
      comments.set(targetLine, [...(comments.get(targetLine) ?? []), ...above]);
      visit(child, counterpart);
    }
  };
  visit(source.root, target.root);
  return comments;
}

// A comment that is indented further than the key may be the end of a script above it.
function commentsAbove(lines: readonly string[], line: number): string[] {
  const depth = lines[line - 1]?.search(/\S/) ?? 0;
  const isComment = (text: string): boolean => /^\s*(#[^\p{Cc}]*|---\s*)?$/u.test(text) && text.search(/\S/) <= depth;
  let first = line - 1;
  while (first > 0 && isComment(lines[first - 1] ?? '')) first--;
  const above = lines.slice(first, line - 1).map((text) => text.trim());
  const start = above.findIndex((text) => text.startsWith('#'));
  return start === -1 ? [] : above.slice(start).filter((text) => text !== '---');
}

// Editors find the schema by a comment, which each format spells in its own way.
function schemaLineFor(format: 'yaml' | 'toml', comment: string): string {
  const spelling = format === 'toml' ? '#:schema ' : '# yaml-language-server: $schema=';
  return comment.replace(/^(#:schema |# yaml-language-server: \$schema=)/, () => spelling);
}
