import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTree } from '../../src/config/read/file.ts';
import { toPlain } from '../../src/config/tree.ts';
import { editValue } from '../../src/project/edit-value.ts';

test.each([
  ['yaml', 'p:\n  a:   1  # why\n  b: 2\n', 'p.a', 5, 'p:\n  a:   5  # why\n  b: 2\n'],
  ['yaml', 'p: {a: {default: x, prompt: "A, b"}}', 'p.a.default', 'no', 'p: {a: {default: "no", prompt: "A, b"}}'],
  ['yaml', 'p:\n  a: one, two\n', 'p.a', 'x', 'p:\n  a: x\n'],
  ['yaml', 'p:\n  a: "x #y" # why\n', 'p.a', 'z', 'p:\n  a: z # why\n'],
  ['yaml', 'p:\n  a:\n    - x\n    - y\n  b: 2\n', 'p.a', ['z', 1], 'p:\n  a: [z, 1]\n  b: 2\n'],
  ['yaml', 'p:\n  a:  # why\n', 'p.a', true, 'p:\n  a: true  # why\n'],
  ['yaml', 'p:\n  a:\n    prompt: A\n', 'p.a.default', 1, 'p:\n  a:\n    prompt: A\n    default: 1\n'],
  ['yaml', 'p:\n  a: {prompt: A}\n', 'p.a.default', 1, 'p:\n  a: {default: 1, prompt: A}\n'],
  ['yaml', 'p:\n  a: 1\n\nq: 2\n', 'p.b.c', 1, 'p:\n  a: 1\n  b: {c: 1}\n\nq: 2\n'],
  ['yaml', 'q: 2\n', 'p.b', 1, 'q: 2\n\np:\n  b: 1\n'],
  [
    'toml',
    '[p]\na = { default = 1, prompt = "A" } # why\n',
    'p.a.default',
    2,
    '[p]\na = { default = 2, prompt = "A" } # why\n',
  ],
  ['toml', '[p]\na = [\n  1,\n  2,\n]\nb = 1\n', 'p.a', [3], '[p]\na = [3]\nb = 1\n'],
  ['toml', '[p]\na = 1\n\n[q]\n', 'p.b.c', 'x', '[p]\na = 1\nb.c = "x"\n\n[q]\n'],
  ['toml', '[q]\n', 'p.b', 1, '[q]\n\n[p]\nb = 1\n'],
  ['toml', '[p]\na = 1\n', 'p.a', null, undefined],
  ['yaml', 'p:\n  a: &shared 1\n  b: *shared\n', 'p.a', 2, undefined],
])('%s %j at %s', (format, text, path, value, expected) => {
  expect(editValue(text, format, path.split('.'), value)).toBe(expected);
});

test.each([
  ['yaml', 'p:\n  a: {default: x, prompt: A} # why\n'],
  ['toml', '[p]\na = { default = "x", prompt = "A" } # why\n'],
])('any text becomes a default in %s, and reads back the same', (format, text) => {
  const value = fc.string({ unit: fc.constantFrom(...'a1. \n"\'\\$#:,{}[]=é&*', 'no') });
  const property = fc.property(value, (written) => {
    const edited = editValue(text, format, ['p', 'a', 'default'], written);
    expect(toPlain(parseTree(edited, '', format))).toEqual({ p: { a: { default: written, prompt: 'A' } } });
    expect(edited).toMatch(/ # why\n$/);
  });
  fc.assert(property, { seed: 2, numRuns: 100 });
});
