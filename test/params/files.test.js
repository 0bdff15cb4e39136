import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toTree } from '../../src/config/tree.ts';
import { parseDotenv } from '../../src/params/dotenv.ts';
import { formatParams } from '../../src/params/environment.ts';
import { parseMakefile } from '../../src/params/make/makefile.ts';
import { ConfigError } from '../../src/system/errors.ts';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';
import { failure, resolve } from './support.js';

const plain = ({ variables }) => Object.fromEntries(variables.map(({ name, text }) => [name, text]));
const make = (text, env = {}) => parseMakefile(text, 'Makefile', env);
const dotenv = (text) => parseDotenv(text, '.env');

test.each([
  ['p.yaml', 'n: 3\nname: é b'],
  ['p.YML', 'n: "3"\nname: é b'],
  ['p.toml', 'n = 3\nname = "é b"'],
  ['p.json', '{"n": 3, "name": "é b"}'],
  ['.env', 'N=3\nNAME="é b"'],
  ['.env.local', Buffer.from('EPHMAN_PARAM_N=3 \r\nname=é b\r\n', 'latin1')],
  ['Makefile', Buffer.from('\ufeffN ?= 3\r\nNAME = é \\ \r\n  b\r\n', 'utf16le')],
  ['options', 'N := 3\nNAME = é b'],
  ['variables', '# mine\nexport N=3\nNAME=é b'],
  ['values', 'n: 3\nname: é b'],
])('--params-file %s', async (name, content) => {
  const { values } = await resolve('params: {n: 1, name: a}', { files: { [name]: content }, paramsFiles: [name] });
  expect(values).toEqual({ n: 3, name: 'é b' });
});

test.each(['Makefile', '.env'])('a blank option in %s is unset, unless the parameter can be empty', async (name) => {
  const configuration = 'params: {n: 2, gui: true, map: {a: 1}, size: {default: s, choices: [s]}, text: a, list: [a]}';
  const files = { [name]: 'N=\nGUI= # off?\nMAP=\nSIZE=\nTEXT=\nLIST=' };
  const { values } = await resolve(configuration, { files, paramsFiles: [name] });
  expect(values).toEqual({ n: 2, gui: true, map: { a: 1 }, size: 's', text: '', list: [] });
});

test('a password inside a URL is not printed', () => {
  const tree = toTree({ a: 'http://me:hush@host/', b: ['ftp://me:hush@host/'] }, { file: '' });
  for (const format of ['yaml', 'json', 'env']) expect(formatParams(tree, format, [])).not.toContain('hush');
});

describe('a Makefile', () => {
  test.each([
    ['A = 1\nB := two words  # why\nC ::= x\\#y', { A: '1', B: 'two words', C: 'x#y' }],
    [`A = $(B) \${B}\nC := $(B).\nB = late`, { A: 'late late', B: 'late', C: '.' }],
    ['A = 1\nA += 2 \\\n\t3\nA ?= 4\nB += $$5', { A: '1 2 3', B: '$5' }],
    ['export A = 1\noverride B = "q"\n.DEFAULT_GOAL := up\nC =', { A: '1', B: '"q"', C: '' }],
    ['up: A = 1\nup: down\n\tB=2 run\n\n\tC=3\nURL = http://x/?a=b', { URL: 'http://x/?a=b' }],
    ['K = X\nX_N = 5\nA = $($(K)_N)', { K: 'X', X_N: '5', A: '5' }],
    ['A = 1\nifeq ($(A),2)\nB = no\nelse ifdef A\nB = yes\nelse\nB = neither\nendif', { A: '1', B: 'yes' }],
    ['define A\none # kept\nB = two\nendef', { A: 'one # kept\nB = two' }],
    ['#\u00a0BEGIN\u00a0USER OPTIONS\nA = 1\n# END USER OPTIONS\nB = 2', { A: '1' }],
    ['# a comment \\\nA = 1\nB = 2', { B: '2' }],
    ['D = /srv\n# BEGIN USER OPTIONS\nA = $(D)/a\n## END USER OPTIONS ##\nB = 2\nA = 3\nstray', { A: '/srv/a' }],
  ])('%j', (text, expected) => {
    expect(plain(make(text))).toEqual(expected);
  });

  const STATEMENTS = [
    ['define A\nhi\nendef\ndefine A +=\n\n  there\n\nendef', { A: 'hi \n  there\n' }],
    ['B = 1\ndefine A :=\n$(B)\nendef\ndefine A ?=\nno\nendef\nB = 2', { A: '1', B: '2' }],
    ['define A\ndefine B\nx\nendef\nendef', { A: 'define B\nx\nendef' }],
    ['define S +=\nA = 1\nendef\ndefine S +=\n\nB ?= $$(A) # c\nendef\n$(eval $(S))', { A: '1', B: '1' }],
    ['$(eval A=1)\n$(eval B := $(A):x)', { A: '1', B: '1:x' }],
    [
      'define T\nifeq ($(1),a)\n$(1)_N = 1$(2)\nelse\n$(1)_N = 2\nendif\nup-$(1): ; x\nendef\n$(foreach n,a b,$(eval $(call T,$(n))))',
      { a_N: '1', b_N: '2' },
    ],
    ['define S\nA = $(B)\nendef\n$(eval $(value S))\nB = late', { A: 'late', B: 'late' }],
    ['K = X\n$(eval $(K)_N = 1)', { K: 'X', X_N: '1' }],
    ['A = $(eval A := once)$(A)', { A: 'once' }],
    ['override A = 1\nA = 2\nB = 3\nundefine B', { A: '1' }],
    ['ifeq ($(filter a%,b ab),$(strip  ab ))\nA = yes\nendif', { A: 'yes' }],
    ['F = $(2)-$(1)\nA = $(call F,a,b) $(if $(N),x,y,z) $(or $(N),o) $(and a,b)', { A: 'b-a y,z o b' }],
    [
      'L = b.c a.c d/e.h\nA = $(L:.c=.o) $(L:d/%=%) $(patsubst %.c,,$(L))',
      { L: 'b.c a.c d/e.h', A: 'b.o a.o d/e.h b.c a.c e.h d/e.h' },
    ],
    [
      'A = $(subst a,$$&,banana) $(sort b a b) $(word 2,a b) $(words a b) $(wordlist 2,9,a b c)',
      { A: 'b$&n$&n$& a b b 2 b c' },
    ],
    [
      'A = $(dir a/b c) $(notdir a/b) $(basename a.b/c d.e) $(suffix a b.c) $(addprefix -,a b)',
      { A: 'a/ ./ b a.b/c d .c -a -b' },
    ],
    [
      'A = $(addsuffix .x,a) $(filter-out a,a b) $(findstring a,ba) $(firstword a b) $(lastword a b)',
      { A: 'a.x b a a b' },
    ],
  ];

  test.each(STATEMENTS)('%j', (text, expected) => {
    expect([plain(make(text)), make(text).warnings]).toEqual([expected, []]);
  });

  test.skipIf(!findProgram('make')).each(STATEMENTS)('GNU make agrees on %j', (text, expected) => {
    const report = Object.keys(expected).map((name) => `$(info <$(${name})>)`);
    const input = [text, ...report, 'all: ; @:'].join('\n');
    const printed = execFileSync('make', ['-rsf-', 'all'], {
      input,
      env: { PATH: process.env.PATH },
      encoding: 'utf8',
    });
    // ephman drops the spaces after a value.
    expect(printed.replace(/ +>/g, '>')).toBe(Object.values(expected).reduce((all, value) => `${all}<${value}>\n`, ''));
  });

  test('options may be gathered between the comments and evaluated after them', () => {
    const text = '# BEGIN USER OPTIONS\ndefine S\nA = 1\nendef\n# END USER OPTIONS\n$(eval $(S))\n$(eval B = $(A))';
    expect(plain(make(text))).toEqual({ A: '1' });
  });

  test('only ?= yields to the environment', () => {
    const env = { A: '$(env)', B: 'env', C: 'env', E: 'env' };
    expect(plain(make('A ?= 1\nB = 2\nC += 3\nD = $(E)', env))).toEqual({ A: '$(env)', B: '2', C: 'env 3', D: 'env' });
  });

  test('runs nothing, and says what it left', () => {
    const mark = join(sandbox().dir, 'ran');
    const parsed = make(`A := $(shell touch ${mark})\nB != touch ${mark}\nC = $(A)\nD = $(NOPE)\ninclude x.mk`);
    expect(plain(parsed).C).toBe(`$(shell touch ${mark})`);
    expect(parsed.warnings.map(({ source }) => source.line).sort()).toEqual([1, 2, 3, 4, 5]);
    expect(existsSync(mark)).toBe(false);
  });

  const doubling = (operator) =>
    Array.from({ length: 60 }, (_, n) => `V${n + 1} ${operator} $(V${n})$(V${n})`).join('\n');
  test.each([
    ['a cycle', 'A = $(B)\nB = $(A)', /^Makefile:1:1: error: A refers to itself/],
    ['an open reference', 'A = 1\nB = $(A', /^Makefile:2:1: error: \$\( is never closed/],
    ['a stray line', 'A = one\n  two', /^Makefile:2:1: error: expected NAME = value/],
    ['no END', '\n# BEGIN USER OPTIONS\nA = 1', /^Makefile:2:1: error: .* no matching END/],
    ['an endless eval', 'A = $(eval $(call A))\n$(A)', /expand beyond the limit/],
    ['no endif', 'ifdef A\nB = 1', /^Makefile:1:1: error: .* no endif/],
    ['curly quotes', 'A = “x”', /^Makefile:1:1: error: curly quotes/],
    ['a non-breaking space', 'A\u00a0= x', /^Makefile:1:1: error: a non-breaking/],
    ['lazy doubling', `V0 = x\n${doubling('=')}`, /expand beyond the limit/],
    ['eager doubling', `V0 = x\n${doubling(':=')}`, /expand beyond the limit/],
  ])('refuses %s', async (_, text, message) => {
    expect(await failure(() => make(text))).toMatch(message);
  });

  test.skipIf(!findProgram('make'))('gives what GNU make gives (skipped without make)', () => {
    const names = ['A', 'B', 'C', 'D'];
    // A variable refers only to later names, so that there is no cycle.
    const line = fc.nat(3).chain((index) => {
      const references = names.slice(index + 1).flatMap((name) => [`$(${name})`, `\${${name}}`, `$${name}`]);
      const word = fc.constantFrom('x', 'é', '$$y', '\\#', '"q"', 'a=b', 'c:d', 'z \\\n\tz', ...references);
      const operator = fc.constantFrom(' = ', ':=', ' ?= ', ' += ', '\t::= ');
      const parts = fc.tuple(operator, fc.array(word, { maxLength: 3 }), fc.constantFrom('', '# note'));
      return parts.map(([sign, words, comment]) => names[index] + sign + words.join(' ') + comment);
    });
    const env = { PATH: process.env.PATH, C: 'inherited' };
    const report = `\n${names.map((name) => `$(info $(strip $(${name})))`).join('\n')}\nall: ; @:\n`;
    const property = fc.property(fc.array(line, { minLength: 1, maxLength: 8 }), (lines) => {
      const text = lines.join('\n');
      const { dir } = sandbox({ Makefile: text + report });
      const theirs = execFileSync('make', ['-rs'], { cwd: dir, env, encoding: 'utf8' }).split('\n');
      for (const [name, value] of Object.entries(plain(make(text, env)))) {
        expect(value.replace(/ +/g, ' ')).toBe(theirs[names.indexOf(name)]);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 80 });
  });
});

describe('a .env file', () => {
  test.each([
    ['A=1\n\n# note\nexport B = two words # why\nC=\nD=a#b', { A: '1', B: 'two words', C: '', D: 'a#b' }],
    [`A='$x \\n # "'\nB="a\\nb \\"c\\" \\d" # why\nC='it'\\''s'`, { A: '$x \\n # "', B: 'a\nb "c" \\d', C: "it's" }],
    ['A="one\nB=two"\nC=$(id) `id`', { A: 'one\nB=two', C: '$(id) `id`' }],
  ])('%j', (text, expected) => {
    expect(plain(dotenv(text))).toEqual(expected);
  });

  test.each([
    ['A=1\nB', /^\.env:2:1: error: expected NAME=value/],
    ['A="open\nB=2', /^\.env:1:1: error: A: a quote is never closed/],
    ['A="a" b', /^\.env:1:1: error: A: .* text follows it/],
    ['A=1\nA=2', /^\.env:2:1: error: A: duplicate key: also on line 1/],
    ['A=“x”', /curly quotes/],
    ['A=\u00a0x', /non-breaking/],
  ])('refuses %j', async (text, message) => {
    expect(await failure(() => dotenv(text))).toMatch(message);
  });

  test('warns of a reference, which it does not expand', () => {
    expect(dotenv(`A=\${HOME}/a\nB='\${HOME}'`).warnings.map(({ key }) => key)).toEqual(['A']);
  });

  test('reads back what --format env prints, and so does a shell', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a \n\t"\'\\$`#=(){};é“\u00a0') });
    const values = fc.sample(text, { seed: 3, numRuns: 300 });
    const tree = toTree(Object.fromEntries(values.map((value, index) => [`${index}-v`, value])), { file: '' });
    const printed = formatParams(tree, 'env', []);
    const expected = Object.fromEntries(values.map((value, index) => [`EPHMAN_PARAM_${index}_V`, value]));
    expect(plain(dotenv(printed))).toEqual(expected);
    const script = `${printed}\n"$0" -p 'JSON.stringify(process.env)'`;
    expect(JSON.parse(execFileSync('sh', ['-c', script, process.execPath]))).toMatchObject(expected);
  });
});

test.each([
  ['Makefile', make],
  ['.env', dotenv],
])('any text as %s gives variables or a located fault', (_, parse) => {
  const pieces = [
    ...'A=:?+!$(){}\\#\'" \t\n\n',
    'ifeq ',
    'else',
    'endif',
    'define ',
    '$(eval ',
    '$(call ',
    'endef',
    '# BEGIN USER OPTIONS',
  ];
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30 }), (parts) => {
    try {
      for (const { text } of parse(parts.join('')).variables) expect(text).toBeTypeOf('string');
    } catch (error) {
      expect(error).toBeInstanceOf(ConfigError);
      for (const fault of error.faults) expect(fault.source.line).toBeGreaterThan(0);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1500 });
});
