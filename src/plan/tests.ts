import * as z from 'zod';
import type { Findings } from '../config/findings.ts';
import { type MapNode, sourceAt } from '../config/tree.ts';
import { globToRegExp, suggestionHint } from '../system/matching.ts';
import { parseDuration } from '../system/units.ts';
import { expecting, line, listOf, text } from './schema/fields.ts';
import type { GuestTest, MachinePlan } from './types.ts';

const timeError = expecting('a time', 'Write a number with a unit, such as 30s or 2m.');

const time = z
  .union([z.number(), z.string()], timeError)
  .transform((value) => parseDuration(`${value}`) ?? parseDuration(`${value}s`) ?? -1)
  .refine((milliseconds) => milliseconds >= 0 && milliseconds <= 86_400_000, timeError);

const patternError = expecting(
  'a regular expression between the slashes',
  'Put \\ before ( [ * + or ? to mean itself.',
);

const guestTest = z.strictObject({
  name: line.optional().describe('Default: the first line of `run`'),
  machines: listOf(line).optional().describe('Names, globs or groups (default: all that `up` starts)'),
  run: text.regex(/\S/, expecting('a command', 'Write what the shell is to run.')).describe('It must exit 0'),
  expect: text.refine(isValidExpectation, patternError).optional().describe('All its output, or a /pattern/ in it'),
  within: time.optional().describe('How long to keep trying, such as 30s (default: one try)'),
});

export const testSchema = z.union([text, guestTest]);

/** `absent` are the names that the configuration has, though they make no machine now. */
type Candidates = { readonly machines: readonly MachinePlan[]; readonly absent: readonly string[] };

/** The entries of `tests`, each with the names of its machines. */
export function buildTests(
  input: readonly z.output<typeof testSchema>[],
  tree: MapNode,
  { machines, absent }: Candidates,
  findings: Findings,
): (string | GuestTest)[] {
  const namesOf = ({ name, guest, groups }: MachinePlan): string[] => [name, guest, ...groups, 'all'];
  return input.map((test, index) => {
    if (typeof test === 'string') return test;
    const known = [...new Set([...machines.flatMap(namesOf), ...absent])];
    const words = test.machines?.flatMap((each) => each.split(',')).map((word) => word.trim());
    const patterns = words?.map((word) => {
      const pattern = globToRegExp(word);
      if (!known.some((name) => pattern.test(name))) {
        const place = { source: sourceAt(tree, ['tests', index, 'machines']), key: `tests.${index}.machines` };
        findings.error({ ...place, message: `no machine matches "${word}"`, hint: suggestionHint(word, known) });
      }
      return pattern;
    });
    const isChosen = (machine: MachinePlan): boolean =>
      patterns?.some((pattern) => namesOf(machine).some((name) => pattern.test(name))) ?? machine.autostart !== false;
    return { ...test, machines: machines.filter(isChosen).map(({ name }) => name) };
  });
}

/** Whether a command's output is what `expect` asks for. */
export function meetsExpectation(output: string, expect: string): boolean {
  const pattern = /^\/(.+)\/(i?)$/s.exec(expect.trim());
  if (output.trim() === expect.trim()) return true;
  return pattern !== null && new RegExp(`${pattern[1]}`, `m${pattern[2]}`).test(output);
}

function isValidExpectation(expect: string): boolean {
  try {
    meetsExpectation('', expect);
    return true;
  } catch {
    return false;
  }
}
