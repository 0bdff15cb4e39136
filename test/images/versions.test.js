import { execaSync } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareVersions, parseConstraint } from '../../src/images/versions.ts';
import { UsageError } from '../../src/system/errors.ts';
import { findProgram } from '../../src/system/programs.ts';

const seeded = { seed: 20_261_221, numRuns: 300 };
const segment = fc.oneof({ arbitrary: fc.nat(3), weight: 4 }, fc.constantFrom(10, 20_240_101, 'a', 'rc1', 'pre'));
const version = fc.tuple(fc.nat(2), fc.array(segment, { maxLength: 3 })).map((parts) => parts.flat().join('.'));
const clause = fc
  .tuple(fc.constantFrom('', '=', '!=', '>', '<', '>=', '<=', '~>'), version)
  .map((parts) => parts.join(' '));

test.each([
  ['>= 1.2, < 2', ['1.2', '1.10', '2.rc1'], ['1.1.9', '2.0']],
  ['~> 1.2', ['1.2.0', '1.99'], ['1.1', '2', '2.0.rc1']],
  ['~> 1.2.3', ['1.2.3', '1.2.10'], ['1.3', '1.2.2']],
  ['1.10', ['1.10', '1.10.0'], ['1.1']],
  ['!=3', ['2'], ['3.0']],
  ['>12.20240905.1', ['12.20250126.1'], ['12.20240905.1']],
  [' ', ['0', '7'], []],
])('constraint "%s"', (constraint, accepted, refused) => {
  expect([...accepted, ...refused].filter((each) => parseConstraint(constraint)(each))).toEqual(accepted);
});

test.each(['latest', '>=', '1,,2', '=> 1', '^1.2', '1.x y'])('"%s" is refused', (constraint) => {
  expect(() => parseConstraint(constraint)).toThrow(`"${constraint}" is not a version constraint`);
});

test('versions are in a total order', () => {
  const isOrdered = (versions) => {
    const sorted = versions.toSorted(compareVersions);
    return sorted.every((low, index) =>
      sorted.slice(index).every((high) => compareVersions(low, high) <= 0 && compareVersions(high, low) >= 0),
    );
  };
  fc.assert(fc.property(fc.array(version), isOrdered), seeded);
});

test('any text is a constraint or a usage error', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0123.,~><=!- ax') });
  const isHandled = (constraint, other) => {
    try {
      return typeof parseConstraint(constraint)(other) === 'boolean';
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  fc.assert(fc.property(text, fc.string(), isHandled), seeded);
});

test.skipIf(!findProgram('ruby'))('constraints agree with RubyGems, which Vagrant uses', () => {
  const cases = fc.sample(fc.tuple(fc.array(clause, { minLength: 1, maxLength: 2 }), version), {
    ...seeded,
    numRuns: 2000,
  });
  const program =
    'puts JSON.parse(STDIN.read).map { |c, v| Gem::Requirement.new(c).satisfied_by?(Gem::Version.new(v)) }.to_json';
  const expected = JSON.parse(execaSync('ruby', ['-rjson', '-e', program], { input: JSON.stringify(cases) }).stdout);
  const differing = cases.filter(
    ([clauses, each], index) => parseConstraint(clauses.join(','))(each) !== expected[index],
  );
  expect(differing).toEqual([]);
});
