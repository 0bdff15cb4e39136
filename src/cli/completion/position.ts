import type { Argument, Command, Option } from 'commander';
import { loadVerb } from '../verb-table.ts';

/** Where in a command line the next word stands. */
export type Position = {
  /** The program, then each command that was named under it. */
  readonly commands: readonly Command[];
  /** The values of the options so far, by attribute name. */
  readonly values: Readonly<Record<string, string>>;
  readonly operands: readonly string[];
  /** The option whose value comes next. */
  readonly option?: Option;
  readonly argument?: Argument;
};

/** Follows finished words through the command tree. Unlike commander it runs nothing, and forgives what it does not know. */
export async function positionAfter(program: Command, words: readonly string[]): Promise<Position> {
  const commands = [program];
  const values: Record<string, string> = {};
  const operands: string[] = [];
  let option: Option | undefined;
  for (const word of words) {
    const next = operands.length === 0 ? commands.at(-1)?.commands.find((each) => each.name() === word) : undefined;
    if (option) {
      values[option.attributeName()] = word;
      option = undefined;
    } else if (word.startsWith('-')) {
      const [flag, value] = word.split(/=(.*)/s);
      const known = optionsOf(commands).find(({ short, long }) => flag === short || flag === long);
      if (known && value !== undefined) values[known.attributeName()] = value;
      else if (known?.required) option = known;
    } else if (next) {
      // `help` takes the same words as the program itself, and `completion` is defined already.
      if (word === 'help' && commands.length === 1) continue;
      if (commands.length === 1 && word !== 'completion')
        (await loadVerb(word)).define(next, { rest: [], dialectFlags: [] });
      commands.push(next);
    } else operands.push(word);
  }
  const expected = commands.at(-1)?.registeredArguments ?? [];
  const argument = expected[operands.length] ?? expected.find(({ variadic }) => variadic);
  return { commands, values, operands, option, argument };
}

export function optionsOf(commands: readonly Command[]): Option[] {
  return commands.toReversed().flatMap(({ options }) => options.filter(({ hidden }) => !hidden));
}
