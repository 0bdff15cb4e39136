import type { Command, Option } from 'commander';
import { type Candidate, FILES, type Position, valuesNamed } from './completion-values.ts';
import { ignoredGlobals, LazyCommand } from './options.ts';

/**
 * What the last of `words` may become, one a line, with a tab before any description.
 * The line `:files` asks the shell to offer paths.
 */
export async function candidateLines(program: Command, words: readonly string[]): Promise<string[]> {
  const finished = words.slice(0, -1);
  if (finished.includes('--')) return [];
  const word = words.at(-1) ?? '';
  const flag = /^--[\w-]+(?==)/.exec(word)?.[0];
  const position = await positionAfter(program, flag ? [...finished, flag] : finished);
  // What stands before the part being completed: `--flag=`, or the earlier items of `a,b`.
  const isList = /^(cluster|guest|group)/.test(position.option?.attributeName() ?? '');
  const lead = (isList ? /^.*[=,]/s.exec(word)?.[0] : flag && `${flag}=`) ?? '';
  const candidates = await candidatesAt(position, word.slice(lead.length));
  if (candidates === FILES) return [':files'];
  return candidates
    .filter(({ value }) => (lead + value).startsWith(word) && !/\p{Cc}/u.test(value))
    .map(({ value, description }) => [lead + value, description?.replace(/\s+/g, ' ')].filter(Boolean).join('\t'));
}

async function candidatesAt(position: Position, typed: string): Promise<readonly Candidate[] | typeof FILES> {
  const { commands, option, argument, operands } = position;
  if (option)
    return option.argChoices?.map((value) => ({ value })) ?? valuesNamed(option.attributeName(), position, typed);
  if (typed.startsWith('-')) {
    const ignored: readonly string[] = commands.flatMap(ignoredGlobals);
    const flags = optionsOf(commands)
      .filter((each) => !ignored.includes(each.attributeName()))
      .map(({ long, short, description }) => ({ value: long ?? short ?? '', description }));
    return [...flags, { value: '--help', description: 'show help' }];
  }
  const subcommands = operands.length === 0 ? (commands.at(-1)?.commands ?? []) : [];
  if (subcommands.length > 0)
    return subcommands.map((each) => ({ value: each.name(), description: each.description() }));
  if (!argument) return [];
  const values =
    argument.argChoices?.map((value) => ({ value })) ?? (await valuesNamed(argument.name(), position, typed));
  return values === FILES ? values : values.filter(({ value }) => !operands.includes(value));
}

/** Follows finished words through the command tree. Unlike commander it runs nothing, and forgives what it does not know. */
async function positionAfter(program: Command, words: readonly string[]): Promise<Position> {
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
      // `help` takes the same words as the program itself.
      if (word === 'help' && commands.length === 1) continue;
      if (next instanceof LazyCommand) await next.load();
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
