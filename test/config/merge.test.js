import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fingerprint, merge } from '../../src/config/merge.ts';
import { nodeAt, toPlain, toTree } from '../../src/config/tree.ts';

const tree = (value, file = 'f') => toTree(value, { file });
const merged = (...values) => toPlain(values.map((value) => tree(value)).reduce((a, b) => merge(a, b)));
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 200 });

const scalar = fc.constantFrom(null, 0, 1, '', 'a', '1', false, true);
const list = fc.uniqueArray(scalar, { maxLength: 4 });
const key = fc.constantFrom('a', 'b', 'c', 'constructor');
const { any } = fc.letrec((again) => ({
  any: fc.oneof({ maxDepth: 3 }, scalar, list, fc.dictionary(key, again('any'), { noNullPrototype: true })),
}));
// Layers that agree on which keys hold maps and lists. Where they do not, the later one wins and grouping matters.
const shaped = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const layer = shaped({ s: scalar, l: list, m: shaped({ s: scalar, t: scalar, l: list }) });

test.each([
  [
    { a: 1, b: 2 },
    { c: 3, a: 4 },
    { a: 4, b: 2, c: 3 },
  ],
  [
    [1, 2, 1],
    [3, 2, '2'],
    [1, 2, 3, '2'],
  ],
  [[{ a: 1, b: 2 }], [{ b: 2, a: 1 }], [{ a: 1, b: 2 }]],
  [true, false, false],
  ['a', '', ''],
  [{ a: 1 }, [1], [1]],
  [{ a: 1 }, { __ansible_vault: 'x' }, { __ansible_vault: 'x' }],
])('%j under %j', (earlier, later, result) => {
  expect(JSON.stringify(merged(earlier, later))).toBe(JSON.stringify(result));
});

test('null changes nothing, on either side', () => {
  holds(any, (value) => void expect([merged(value, null), merged(null, value)]).toEqual([value, value]));
});

test('merging a value with itself changes nothing', () => {
  holds(any, (value) => void expect(merged(value, value)).toEqual(value));
});

test('applying a layer twice is applying it once', () => {
  holds(any, any, (a, b) => void expect(merged(a, b, b)).toEqual(merged(a, b)));
});

test('layers may be grouped in any way', () => {
  holds(layer, layer, layer, (a, b, c) => JSON.stringify(merged(a, merged(b, c))) === JSON.stringify(merged(a, b, c)));
});

test('keys keep their first position, and none is lost', () => {
  holds(layer, layer, (a, b) => {
    expect(Object.keys(merged(a, b))).toEqual([...new Set([...Object.keys(a), ...Object.keys(b)])]);
  });
});

test('neither side is changed', () => {
  holds(any, any, (a, b) => {
    const trees = [tree(a), tree(b)];
    const before = trees.map(fingerprint);
    merge(...trees);
    expect(trees.map(fingerprint)).toEqual(before);
  });
});

test('a value remembers all that it overrode, however the layers were grouped', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((file) => tree({ x: file }, file));
  for (const result of [merge(merge(a, b), c), merge(a, merge(b, c))]) {
    const { source, overrode } = nodeAt(result, 'x');
    expect([source.file, overrode.source.file, overrode.overrode.source.file]).toEqual(['c', 'b', 'a']);
  }
});
