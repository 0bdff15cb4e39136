import { expect, test } from 'vitest';
import { faultsOf, load } from '../support/configuration.js';

const ONE = 'machines: {db: {box: b}}\n';
const times = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');
const nested = (depth) => `${'['.repeat(depth)}1${']'.repeat(depth)}`;

test.each([
  ['a large file', `${ONE}#${'x'.repeat(5 * 1024 * 1024)}`, 'larger than 5 MB'],
  ['deep YAML', `${ONE}x-a: ${nested(100_000)}`, 'nested more than 100 deep'],
  ['deep indentation', times(200, (index) => `${' '.repeat(index)}a:`), 'nested more than 100 deep'],
  [
    'deep aliases',
    `x-0: &a0 1\n${times(150, (index) => `x-${index + 1}: &a${index + 1} [*a${index}]`)}`,
    'nested more',
  ],
  ['deep TOML', { 'vagrant.toml': `a = ${nested(100_000)}` }, 'nested more than 100 deep'],
  ['a long TOML key', { 'vagrant.toml': `${'a.'.repeat(100_000)}a = 1` }, 'nested more than 100 deep'],
  ['a long list', `${ONE}x-a: [${'1,'.repeat(1_100_000)}]`, 'more than 1,000,000 values'],
  ['includes', `${ONE}includes:\n${times(1001, () => '- a.yaml')}`, 'more than 1,000 includes'],
  ['one group', 'machines: {a: {box: b, instances: 1000000000}}', 'from 0 to 5000'],
  ['several groups', 'machines: {a: {instances: 3000}, b: {instances: 3000}}', 'more than 5,000 machines'],
  [
    'aliases of aliases',
    `x-0: &a0 [1]\n${times(9, (index) => `x-${index + 1}: &a${index + 1} [${`*a${index},`.repeat(10)}]`)}`,
    'more than 1,000,000 values',
  ],
  [
    'inherited data',
    `defaults: {l: [${'1,'.repeat(500)}]}\nmachines: {a: {instances: 4000}}`,
    'more than 1,000,000 values',
  ],
  [
    'expressions of expressions',
    `machines:\n a:\n  box: b\n  k0: xxxxxxxx\n${times(40, (index) => `  k${index + 1}: "{{ node.k${index} }}{{ node.k${index} }}"`)}`,
    'more than 5 MB of text',
  ],
  [
    'lists of lists from expressions',
    `machines:\n a:\n  box: b\n  k0: x\n${times(40, (index) => `  k${index + 1}: ["{{ node.k${index} }}", "{{ node.k${index} }}"]`)}`,
    'more than 1,000,000 values',
  ],
])('refuses %s', async (_, files, message) => {
  expect(await faultsOf(files)).toEqual([expect.stringContaining(message)]);
});

test('accepts nesting of exactly 100', async () => {
  await load(`${ONE}x-a: ${nested(99)}`);
  await load({ 'vagrant.toml': `x-a = ${nested(99)}\nmachines.db.box = "b"` });
  expect(await faultsOf(`${ONE}x-a: ${nested(100)}`)).toEqual([expect.stringContaining('nested more than 100')]);
});
