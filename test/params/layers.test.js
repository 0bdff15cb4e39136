import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readTree } from '../../src/config/read/file.ts';
import { toPlain, toTree } from '../../src/config/tree.ts';
import { mergeLayer } from '../../src/params/layers.ts';
import { readParams } from '../../src/params/resolve.ts';
import { compat, hasCompat, sandbox } from '../support/sandbox.js';
import { failure, resolve } from './support.js';

test('each layer wins over all those below it', async () => {
  const names = ['defaults', 'system', 'user', 'project', 'recalled', 'file', 'env', 'flag'];
  const from = (layer) => names.slice(names.indexOf(layer)).map((name) => [name, layer]);
  const json = (layer) => JSON.stringify(Object.fromEntries(from(layer)));
  const { values, remembered, tree } = await resolve(`params: ${json('defaults')}`, {
    files: { system: json('system'), user: json('user'), '.vagrantuser': json('project'), 'p.json': json('file') },
    recalled: JSON.parse(json('recalled')),
    paramsFiles: ['p.json'],
    env: { EPHMAN_PARAM_ENV: 'env', EPHMAN_PARAM_FLAG: 'env' },
    params: ['flag=flag'],
  });
  expect(values).toEqual(Object.fromEntries(names.map((name) => [name, name])));
  expect(remembered).toEqual({ recalled: 'recalled', file: 'file', env: 'file', flag: 'flag' });
  const history = [];
  for (let node = tree.entries.get('flag'); node; node = node.overrode) history.unshift(node.value);
  expect(history).toEqual(names);
});

test.each([
  ['replace', ['p', 'p']],
  ['concat', ['p', 'p', 'u', 's', 'x', 'd', 'x']],
  ['extend', ['d', 'x', 's', 'u', 'p']],
])('params_merge: %s', async (strategy, list) => {
  const files = { system: 'list: [s, x]', user: 'list: [u]', '.vagrantuser': 'list: [p, p]' };
  const configuration = `params_merge: ${strategy}\nparams: {list: [d, x]}`;
  expect((await resolve(configuration, { files })).values).toEqual({ list });
  const given = await resolve(configuration, { files, recalled: { list: ['a'] }, params: ['list=[a]'] });
  expect(given.values).toEqual({ list: ['a'] });
});

test.each([
  ['an empty file', '', { a: 1 }],
  ['only comments', '# a: 2\n', { a: 1 }],
  ['a null', 'a:\nb:\n', { a: 1, b: null }],
  ['a change of type', 'a: {b: false}', { a: { b: false } }],
  ['a quoted number', 'a: "1024"', { a: 1024 }],
  ['a whole number with a point', 'a: 2.0', { a: 2 }],
  ['a version', 'a: 1.10', { a: '1.10' }],
  ['a Ruby symbol', ':a: 2', { a: 2 }],
  ['a byte-order mark and CRLF', '\ufeff---\r\na: 2\r\n', { a: 2 }],
  ['UTF-16', Buffer.from('\ufeffa: é', 'utf16le'), { a: 'é' }],
])('.vagrantuser with %s', async (_, content, expected) => {
  expect((await resolve('params: {a: 1}', { files: { '.vagrantuser': content } })).values).toEqual(expected);
});

test('the faults of every layer are reported at once', async () => {
  const files = { user: 'hello', '.vagrantuser': 'a: 1\na: 2\n' };
  const text = await failure(() =>
    resolve('params_merge: conct\nparams: {n: 1}', { files, paramsFiles: ['gone.env'], params: ['n=x', 'oops'] }),
  );
  expect(text.match(/^\S+ error/gm)).toEqual([
    'vagrant.yaml:1:1: error',
    'user:1:1: error',
    '.vagrantuser:2:1: error',
    'gone.env: error',
    '-p: error',
    '-p: error',
  ]);
  expect(text).toContain('Did you mean "concat"?');
});

test('__proto__ and constructor are keys like any other', async () => {
  const files = { '.vagrantuser': '__proto__: {a: 1}', '.env': 'constructor.prototype.b=2' };
  const { values } = await resolve('', { files, paramsFiles: ['.env'], params: ['__proto__.c=3'] });
  expect(JSON.stringify(values)).toBe('{"__proto__":{"a":1,"c":3},"constructor":{"prototype":{"b":2}}}');
  expect([{}.a, {}.b, {}.c]).toEqual([undefined, undefined, undefined]);
});

test('a program sets the paths, file name, format and defaults', async () => {
  const { dir } = sandbox({ 'etc/.app': 'a = 2\nlist = [2]', 'mine.conf': 'b = 3', '.app': 'c = 4' });
  const values = await readParams({
    dir,
    fileName: '.app',
    format: 'toml',
    paths: { system: join(dir, 'etc'), user: join(dir, 'mine.conf') },
    defaults: { a: 1, d: 1, list: [1] },
    listStrategy: 'extend',
  });
  expect(values).toEqual({ a: 2, b: 3, c: 4, d: 1, list: [1, 2] });
});

test('a file that is two layers counts once', async () => {
  const { dir } = sandbox({ '.vagrantuser': 'list: [a, a]' });
  const options = { dir, paths: { user: dir }, defaults: { list: ['d'] }, listStrategy: 'concat' };
  expect(await readParams(options)).toEqual({ list: ['a', 'a', 'd'] });
});

describe('merge laws', () => {
  const leaf = fc.oneof(fc.constantFrom(null, false, '', 1), fc.uniqueArray(fc.nat(4)));
  const map = (value) => fc.dictionary(fc.constantFrom('a', 'b', 'c'), value);
  const layer = map(fc.oneof(leaf, map(leaf)));
  const merged = (strategy, ...layers) =>
    toPlain(layers.map((each) => toTree(each, { file: '' })).reduce((a, b) => mergeLayer(a, b, strategy)));
  const holds = (law) => fc.assert(fc.property(layer, layer, law), { seed: 3, numRuns: 200 });

  test.each(['replace', 'concat', 'extend'])('an empty layer changes nothing under %s', (strategy) => {
    holds((a) => void expect(merged(strategy, {}, a, {})).toEqual(a));
  });
  test.each(['replace', 'extend'])('a layer added twice counts once under %s', (strategy) => {
    holds((a, b) => void expect(merged(strategy, a, b, b)).toEqual(merged(strategy, a, b)));
  });
  test('keys keep their first place', () => {
    holds((a, b) => void expect(Object.keys(merged('concat', a, b))).toEqual(Object.keys({ ...a, ...b })));
  });
});

describe.skipIf(!hasCompat)("Nugrant's own results (skipped without ../shared/compat)", () => {
  test.each([
    ['combinations-yaml', 'replace'],
    ['layers', 'replace'],
    ['layers', 'concat'],
    ['layers', 'extend'],
  ])('%s, %s', async (name, listStrategy) => {
    const file = (layer) => join(compat, 'nugrant', name, layer);
    const defaults = readTree(file('defaults'), 'yaml');
    const paths = { system: file('system'), user: file('user'), project: file('project') };
    const values = await readParams({ paths, listStrategy, defaults: defaults && toPlain(defaults) });
    const expected = JSON.parse(readFileSync(file(`merged.${listStrategy}.json`), 'utf8'));
    expect(JSON.stringify(values)).toBe(JSON.stringify(expected));
  });
});
