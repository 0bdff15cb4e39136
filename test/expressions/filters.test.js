import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createEvaluator } from '../../src/expressions/evaluator.ts';
import { findProgram } from '../../src/system/programs.ts';

const results = readFileSync(new URL('filter-results.txt', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split('  =>  '))
  .map(([expression, json]) => [expression, JSON.parse(json)]);
const evaluate = (expression) => createEvaluator().evaluate(`{{ ${expression} }}`, {});

test.each(results)('%s', (expression, value) => expect(evaluate(expression)).toEqual(value));

test('a float that ephman computes prints as one', () => {
  expect(evaluate("2.1 | round(0, 'ceil') ~ ' ' ~ 'x' | float(2)")).toBe('3.0 2.0');
});

test.each([
  ['60 | random', 'random: give it a seed'],
  ["'a' | password_hash", 'password_hash: give it a salt'],
  ["'a' | password_hash('md5', 'salt')", 'expected sha512 or sha256'],
  ["'a' | center(wide=3)", 'center: its arguments are width'],
  ["'a' | md5(1)", 'md5: it takes no arguments'],
  ["'x' | int(base=2)", 'int: expected a number'],
  ["'a' | center(2000000000)", 'the width is too large'],
  ['range(20) | list | permutations', 'too many items'],
])('%s is an error', (expression, message) => expect(() => evaluate(expression)).toThrow(message));

const ansible = findProgram('ansible');

describe.skipIf(!ansible)("Ansible's own Jinja2 (skipped without Ansible)", () => {
  const SCRIPT = `
import importlib, jinja2, json, sys
jinja = jinja2.Environment()
plugin = lambda name: importlib.import_module('ansible.plugins.' + name)
for name in 'core mathstuff urls urlsplit'.split():
    jinja.filters.update(plugin('filter.' + name).FilterModule().filters())
for name in 'core mathstuff'.split(): jinja.tests.update(plugin('test.' + name).TestModule().tests())
print(json.dumps([jinja.compile_expression(each)() for each in json.load(sys.stdin)]))`;

  test('agrees on the table, and on wrapping, cutting and seeded choices of any text', () => {
    const text = fc.array(fc.constantFrom('a', 'bb', 'cccc', 'long-ish', 'ddddddddddd', ' ', ' ', '  ', '\\n'));
    const calls = fc.sample(fc.tuple(text, fc.integer({ min: 3, max: 14 })), { seed: 1, numRuns: 30 });
    const expressions = [
      // With passlib, Ansible chooses another number of rounds.
      ...results.map(([expression]) => expression).filter((each) => !/password_hash(?!.*rounds)/.test(each)),
      ...calls.flatMap(([parts, n]) => [
        ...['wordwrap', 'truncate', 'center', 'indent'].map((name) => `'${parts.join('')}' | ${name}(${n})`),
        `${n ** 9} | random(seed='${parts.join('')}')`,
      ]),
    ];
    const [python, ...flags] = /^#! *(.*)/.exec(readFileSync(ansible, 'utf8'))[1].split(' ');
    const options = { input: JSON.stringify(expressions), stdio: ['pipe', 'pipe', 'ignore'] };
    const theirs = JSON.parse(execFileSync(python, [...flags, '-c', SCRIPT], options));
    // Python's textwrap now and then leaves spaces at the end of a line.
    const tidy = (value, expression) => (expression.includes('wordwrap') ? value.replace(/ +$/gm, '') : value);
    const labelled = (values) => expressions.map((each, index) => [each, tidy(values[index], each)]);
    expect(labelled(expressions.map(evaluate))).toEqual(labelled(theirs));
  });
});
