import type { Command } from 'commander';
import { oneLine } from '../../config/rows.ts';
import { toPlain } from '../../config/tree.ts';
import { type Explanation, explainKey } from '../../project/explain.ts';
import { formatSource } from '../../system/error-text.ts';
import { lookAtProject } from '../look.ts';
import { print, printJson } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    'explain machines.db.memory': 'the value, its file and line, and what it overrode',
    'explain db': 'the same for each key of a machine',
    'explain params.workers': 'which layer a parameter comes from',
  })
    .argument('<key>', 'a dotted path; `machines.` may be left out')
    .option('--json', 'print JSON')
    .action(async (key: string, { json }: { json?: boolean }) => {
      const explanation = explainKey(await lookAtProject(command, line), key);
      if (json) return printJson(asJson(explanation));
      const { parts, overrode, expression } = explanation;
      const hasOwnStory = parts.length === 0 || overrode.length > 0 || expression;
      print([...(hasOwnStory ? [explanation] : []), ...(expression ? [] : parts)].flatMap(asLines).join('\n'));
    });
}

function asLines({ key, node, overrode, expression, uses }: Explanation): string[] {
  return [
    `${key} = ${oneLine(node)}`,
    `  from ${formatSource(node.source)}${expression ? `, as ${JSON.stringify(expression)}` : ''}`,
    ...uses.flatMap(asLines).map((text) => `    ${text}`),
    ...overrode.map((earlier) => `  overrode ${oneLine(earlier)} from ${formatSource(earlier.source)}`),
  ];
}

function asJson({ key, node, overrode, expression, uses, parts }: Explanation): object {
  return {
    key,
    value: toPlain(node),
    source: node.source,
    expression,
    uses: uses.map(asJson),
    overrode: overrode.map((earlier) => ({ value: toPlain(earlier), source: earlier.source })),
    parts: parts.map(asJson),
  };
}
