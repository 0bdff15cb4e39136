import type { Command } from 'commander';
import { optionsOf, type Position, positionAfter } from './position.ts';
import { type Candidate, FILES, valuesNamed } from './values.ts';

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
    const flags = optionsOf(commands).map(({ long, short, description }) => ({
      value: long ?? short ?? '',
      description,
    }));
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
