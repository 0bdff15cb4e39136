import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatError } from '../../src/system/error-text.ts';
import { ConfigError, EphmanError } from '../../src/system/errors.ts';
import { formatEvent, plainText } from '../../src/system/events.ts';
import { registerSecret } from '../../src/system/mask.ts';
import { closestWord, globToRegExp } from '../../src/system/matching.ts';
import { shellJoin } from '../../src/system/programs.ts';

test('any words come out of a shell as they went in', () => {
  const unit = fc.constantFrom(...'a\'"`$()\\\n\t *?~#{};&|<>=-é');
  const words = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 500 });
  const output = execFileSync('sh', ['-s'], { input: `printf '%s\\0' ${shellJoin(words)}`, encoding: 'utf8' });
  expect(output.split('\0').slice(0, -1)).toEqual(words);
});

test.each([
  ['web*', 'web12', true],
  ['web?', 'web12', false],
  ['web[1-2]', 'web2', true],
  ['web[!1]', 'web1', false],
  ['a.b', 'axb', false],
  ['*.log', 'dir/a.log', false],
  ['**.log', 'dir/a.log', true],
  ['(x)[9-0]', '(x)[9-0]', true],
])('the glob %s against %s', (glob, name, matches) => expect(globToRegExp(glob).test(name)).toBe(matches));

test('every text is a glob', () => {
  const glob = fc.string({ unit: fc.constantFrom(...'az09_.-[]!*?\\^$(') });
  fc.assert(
    fc.property(glob, (text) => globToRegExp(text) instanceof RegExp),
    { seed: 1, numRuns: 3000 },
  );
});

test.each([
  ['memroy', 'memory'],
  ['Box', 'box'],
  ['postgresql', undefined],
])('%s is a slip for %s', (word, meant) => expect(closestWord(word, ['memory', 'box', 'cpus'])).toBe(meant));

test('guest output cannot drive the terminal', () => {
  expect(plainText('10%\r\x1b[2J\x1b]0;title\x07\x1b[31mdone\x08\x9b\tok\r')).toBe('done\tok');
});

test('a fault begins with its place, and an error shows evidence and remedy', () => {
  const fault = { source: { file: 'vagrant.yaml', line: 3, column: 5 }, key: 'cpus', message: 'no', hint: 'Yes.' };
  expect(formatError(new ConfigError([fault]))).toBe('vagrant.yaml:3:5: error: cpus: no\n  hint: Yes.');
  expect(formatError(new EphmanError('x failed', { detail: 'a\nb\n', hint: 'Retry.' }))).toBe(
    'error: x failed\n  | a\n  | b\n  hint: Retry.',
  );
  expect(formatError(Object.assign(new Error('write'), { code: 'ENOSPC' }))).toContain('ephman prune');
});

test('a secret is masked in events and errors, also as JSON escapes it', () => {
  registerSecret('hun"ter2');
  expect(formatEvent({ type: 'output', machine: 'db', line: 'is hun\\"ter2' })).toBe('db: is ********');
  expect(formatError(new EphmanError('bad hun"ter2'))).toBe('error: bad ********');
});
