import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseTree, readTree } from '../../src/config/read/file.ts';
import { nodeAt, toPlain } from '../../src/config/tree.ts';
import { sandbox } from '../support/sandbox.js';

const read = (text, format = 'yaml') => toPlain(parseTree(text, 'f', format));

function refusalOf(reading) {
  try {
    return reading();
  } catch ({ faults: [{ source, message }] }) {
    return `${source.line}: ${message}`;
  }
}

describe('scalars', () => {
  test.each([
    ...['yes', 'Yes', 'ON', 'True'].map((text) => [text, true]),
    ...['no', 'Off', 'FALSE'].map((text) => [text, false]),
    ...['~', 'null', ''].map((text) => [text, null]),
    ...['0', '-3', '1.5', '1024'].map((text) => [text, Number(text)]),
    ...'y n 1.10 1.0 0755 0x1f 1e3 1_000 +1 22:22 08:00:27:11:22:33 2024-01-02 .inf NaN 9007199254740993'
      .split(' ')
      .map((text) => [text, text]),
    ['"yes"', 'yes'],
    ['!!str 12', '12'],
    ['!!float 1.10', 1.1],
  ])('%s', (text, value) => expect(read(`key: ${text}`)).toEqual({ key: value }));

  test('keys are always text', () => {
    expect([...parseTree('on: 1\n2: 1\n1.10: 1\nnull: 1\n1: 1', 'f', 'yaml').entries.keys()]).toEqual([
      'on',
      '2',
      '1.10',
      'null',
      '1',
    ]);
  });

  test('TOML keeps versions, dates and huge numbers as written', () => {
    const text = 'a = 1.10\nb = 1979-05-27 07:32:00\nc = 9007199254740993\nd = 1_024\ne = 0o17\nf = 1.5\ng = inf';
    expect(read(text, 'toml')).toEqual({
      a: '1.10',
      b: '1979-05-27 07:32:00',
      c: '9007199254740993',
      d: 1024,
      e: 15,
      f: 1.5,
      g: 'inf',
    });
  });
});

test.each([
  ['a = {\n  b = 1, # why\n  c.d = [2,],\n}', { a: { b: 1, c: { d: [2] } } }],
  ['a = [2031-05-06, 2031-05-06t07:08:09z, 07:32]', { a: ['2031-05-06', '2031-05-06t07:08:09z', '07:32'] }],
  ['a = [0e0, -0e0, 1e3, +1.5, "\\e\\x41"]', { a: [0, 0, 1000, 1.5, '\x1bA'] }],
  ['[True]\n[[a.False]]\nTRUE = [\n[True]]', { True: {}, a: { False: [{ TRUE: [[true]] }] } }],
  ['[a.b]\nc = 1\n[a]\n"" = 2', { a: { b: { c: 1 }, '': 2 } }],
])('TOML %j', (text, value) => expect(read(text, 'toml')).toEqual(value));

test('a TOML string may be very long', () => {
  const tree = parseTree(`a = """\n${'x\\t\n'.repeat(100_000)}"""\nb = 1`, 'f', 'toml');
  expect([nodeAt(tree, 'a').value, nodeAt(tree, 'b').source.line]).toEqual(['x\t\n'.repeat(100_000), 100_003]);
});

test('every number in JSON is a number, but for an integer too long to be exact', () => {
  const text = '{"a": [1.0, 1e-05, 2.50, 1E3, -0.0, "1.0", 9007199254740993]}';
  expect(read(text, 'json').a).toEqual([1, 0.00001, 2.5, 1000, 0, '1.0', '9007199254740993']);
});

test.each([
  ['# a = b\na: x=1', { a: 'x=1' }],
  ['[a]\nb = 1', { a: { b: 1 } }],
  ['a.b = "c: d"', { a: { b: 'c: d' } }],
  ['{\n\t"a": 1.0\n}', { a: 1 }],
])('a file with no extension is told by its content: %j', (text, value) => {
  expect(toPlain(readTree(join(sandbox({ lab: text }).dir, 'lab')))).toEqual(value);
});

test('anchors, << and !vault', () => {
  const text = 'a: &a {x: 1, y: 2}\nb: &b {x: 9, z: 3}\nc: {y: 5, <<: [*a, *b]}\nd: *a\ne: !vault |\n  $V;1\n  3031\n';
  expect(read(text)).toMatchObject({
    c: { x: 1, y: 5, z: 3 },
    d: { x: 1, y: 2 },
    e: { __ansible_vault: '$V;1\n3031\n' },
  });
});

test('one anchor may be used hundreds of times', () => {
  expect(read(`a: &a [1]\nb: [${'*a,'.repeat(500)}]`).b).toHaveLength(500);
});

test('TOML values know their lines', () => {
  const text = `# [no]\ns = """\n[x] = "" """\n[a."b.c"] # =\nl = [\n  1, # ]\n  { k = 'v' },\n]\n[[t]]\n[[t]]\nq . r = 1\n[t.u]`;
  const tree = parseTree(text, 'f', 'toml');
  const paths = [['s'], ['a', 'b.c'], ['a', 'b.c', 'l', 1, 'k'], ['t', 1], ['t', 1, 'q', 'r'], ['t', 1, 'u']];
  expect(paths.map((path) => nodeAt(tree, ...path).source.line)).toEqual([2, 4, 7, 10, 11, 12]);
});

describe('files as people save them', () => {
  const samples = {
    yaml: 'name: "café – 5 €"\nlist:\n  - a\nscript: |\n  one\n  two\n',
    toml: 'name = "café – 5 €"\nlist = ["a"]\nscript = """\none\ntwo\n"""\n',
  };
  const expected = { name: 'café – 5 €', list: ['a'], script: 'one\ntwo\n' };
  const savings = {
    'a byte-order mark': (text) => `\ufeff${text}`,
    'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
    'Windows-1252': (text) => Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1'),
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'trailing spaces': (text) => text.replace(/(?<=[:\]]|€"|- a)$/gm, '  '),
  };
  const cases = Object.keys(savings).flatMap((saving) => Object.keys(samples).map((format) => [format, saving]));

  test.each(cases)('%s with %s', (format, saving) => {
    const name = `f.${format.toUpperCase()}`;
    const { dir } = sandbox({ [name]: savings[saving](samples[format]) });
    expect(toPlain(readTree(join(dir, name)))).toEqual(expected);
  });

  test.each([
    ['UTF-8 with a stray byte', Buffer.concat([Buffer.from('a: 1\nb: Völâ\nc: '), Buffer.from([0xe9])])],
    ['Windows-1251', Buffer.from('# \xcf\xf0\xe8\xe2\xe5\xf2\nb: \xcf\xf0\xe8\xe2\xe5\xf2', 'latin1')],
  ])('%s is refused', (_, bytes) => {
    const { dir } = sandbox({ 'f.yaml': bytes });
    expect(refusalOf(() => readTree(join(dir, 'f.yaml')))).toMatch(/^2: the encoding is in doubt/);
  });

  test.each([
    ['markers', '%YAML 1.1\n---\na: 1\n...\n', { a: 1 }],
    ['an empty second document', '---\na: 1\n---\n# end\n', { a: 1 }],
    ['only comments', '# nothing\n', {}],
    [
      'a list at the indentation of its key',
      'a:\n  b: [\n  x,\n  y\n]\nc: [1,\n2]',
      { a: { b: ['x', 'y'] }, c: [1, 2] },
    ],
    ['quoted text that goes on unindented', 'a:\n  b: "x\ny"\n  c: 1', { a: { b: 'x y', c: 1 } }],
    ['look-alikes inside quotes and comments', 'a: "“x”\u00a0y" # “z”\nb: it’s', { a: '“x”\u00a0y', b: 'it’s' }],
  ])('%s', (_, text, value) => expect(read(text)).toEqual(value));

  test.each([
    ['yaml', 'a:\n\tb: 1', '2: a tab is used as indentation'],
    ['yaml', 'a: 1\nb: “x”', '2: curly quotes do not quote a value'],
    ['yaml', 'a: 1\nb: "x”\nc: 1', '2: curly quotes do not quote a value'],
    ['yaml', 'a:\n\u00a0\u00a0b: 1', '2: a non-breaking or invisible space (U+00A0) stands outside quotes'],
    ['yaml', 'a: 1\nb:\u00a02\nc: 3', '2: a non-breaking or invisible space (U+00A0) stands outside quotes'],
    ['yaml', 'a:\n  b:\u00a02', '2: a non-breaking or invisible space (U+00A0) stands outside quotes'],
    ['yaml', 'a: 1\nb: 2\n"a": 3', '3: duplicate key "a": it is already on line 1'],
    ['yaml', 'a: 1\n---\nb: 2', '2: a second YAML document starts here'],
    ['yaml', 'a: 1\nb: {{ x }}', '2: an unquoted {{ }} is read as a map, not as an expression'],
    ['yaml', 'a: 1\nb: {{ x }}-y', '2: an unquoted {{ }} is read as a map, not as an expression'],
    ['yaml', 'a:\n  - {{ x | d(1) }}', '2: an unquoted {{ }} is read as a map, not as an expression'],
    ['yaml', 'a:\n  _listitem_pgport\n    guest: 1', '2: a colon is missing after "_listitem_pgport"'],
    ['yaml', 'a:\n  b: 1\n  _listitem_x\n    guest: 1', '3: a colon is missing after "_listitem_x"'],
    ['yaml', 'a:\n  b:1\n  c: 2', '2: a space is missing after "b:"'],
    ['yaml', 'a: [1,\n2]\nb:\n\tc: 1', '4: a tab is used as indentation'],
    ['yaml', 'a: 1\nb: "x\nc: 1\nd: 2\ne: 3', expect.stringMatching(/^2: not valid YAML: Missing closing/)],
    ['yaml', 'a: &a [*a]', '1: the alias *a has no finished anchor above it'],
    ['yaml', 'a: !ruby/object:Set {}', '1: this value has a YAML tag that ephman does not know'],
    ['yaml', '```yaml\na: 1\n```', '1: a Markdown fence was pasted too'],
    ['json', '// mine\n{"a": 1}', '1: this is not a comment here'],
    ['yaml', '- a', '1: expected keys and values, found a list'],
    ['toml', 'a = 1\nb = “x”', '2: curly quotes do not quote a value'],
    ['toml', 'a = 1\nb\u00a0= 2', '2: a non-breaking or invisible space (U+00A0) stands outside quotes'],
    ['toml', 'a = 1\na = 2\nb = 3', '2: duplicate key: this key or table is already defined above'],
    ['toml', 'a = {{ x }}', '1: an unquoted {{ }} is not a TOML value'],
  ])('%s %j is refused', (format, text, message) => expect(refusalOf(() => read(text, format))).toEqual(message));

  test("TOML takes Python's and YAML's spellings of a boolean", () => {
    expect(read('a = True\nb = [FALSE, "True"] # True\nTrue = 1', 'toml')).toEqual({
      a: true,
      b: [false, 'True'],
      True: 1,
    });
  });
});

test.each([
  ['yaml', '__proto__: {polluted: 1}\nconstructor: {prototype: {polluted: 1}}'],
  ['toml', '[__proto__]\npolluted = 1\n[constructor]\n[constructor.prototype]\npolluted = 1'],
])('prototype keys in %s are ordinary keys', (format, text) => {
  expect(JSON.stringify(read(text, format))).toBe(
    '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}',
  );
  expect([{}.polluted, Object.polluted]).toEqual([undefined, undefined]);
});
