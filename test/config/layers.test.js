import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applySetOption } from '../../src/config/merge-files.ts';
import { formatKeyPath, nodeAt, toPlain, toTree } from '../../src/config/tree.ts';
import { ConfigError } from '../../src/system/errors.ts';
import { faultsOf, load } from '../support/configuration.js';

const ONE = 'machines: {db: {box: b}}\n';

test('includes, the overlay, its includes and --set apply in that order', async () => {
  const { config, plan, files } = await load(
    {
      'vagrant.yaml': `includes: [a.toml, {file: b.YML}, empty.yaml]\n${ONE}defaults: {seen: [main], last: main}`,
      'a.toml': 'defaults = { seen = ["a"], last = "a" }',
      'b.YML': 'defaults: {seen: [b], last: b}',
      'empty.yaml': '# nothing yet\n',
      'vagrant-qa.toml': 'includes = ["c.yaml"]\ndefaults = { seen = ["qa"], last = "qa" }',
      'c.yaml': 'defaults: {seen: [c], last: c}',
    },
    { env: 'qa', set: ['defaults.seen=[set]'] },
  );
  expect(config.machines.db).toEqual({ seen: ['main', 'a', 'b', 'qa', 'c', 'set'], last: 'c', box: 'b' });
  expect(plan.env).toBe('qa');
  expect(files[0]).toMatch(/vagrant\.yaml$/);
  expect(files).toContainEqual(expect.stringMatching(/vagrant-qa\.yaml$/));
});

test('`env:` chooses the overlay unless -e does', async () => {
  const files = {
    'vagrant.yaml': `env: a\n${ONE}defaults: {x: "{{ env }}"}`,
    'vagrant-a.yaml': 'defaults: {cpus: 2}',
    'vagrant-b.yaml': 'defaults: {cpus: 3}',
  };
  expect((await load(files)).config.machines.db).toMatchObject({ x: 'a', cpus: 2 });
  expect((await load(files, { env: 'b' })).config).toMatchObject({ env: 'b', machines: { db: { x: 'b', cpus: 3 } } });
  expect((await load(files, { env: 'c' })).warned).toEqual([': the environment "c" has no overlay']);
  expect(await faultsOf(`env: ../x\n${ONE}`)).toEqual([expect.stringContaining('expected the name of an environment')]);
});

test('vagrant.toml is read before vagrant.yaml, with a warning', async () => {
  const { machines, warned } = await load({ 'vagrant.yaml': ONE, 'vagrant.toml': '[machines.web]\nbox = "b"' });
  expect(Object.keys(machines)).toEqual(['web']);
  expect(warned).toEqual(['vagrant.yaml:1: both vagrant.toml and vagrant.yaml exist, and only vagrant.toml is read']);
});

test('includes go one level deep', async () => {
  const { warned } = await load({ 'vagrant.yaml': `includes: a.yaml\n${ONE}`, 'a.yaml': 'includes: [gone.yaml]' });
  expect(warned).toEqual(['a.yaml:1 includes: includes have no effect in an included file']);
});

test('every bad include is reported', async () => {
  const files = { 'vagrant.yaml': `includes:\n- gone.yaml\n- bad.yaml\n- {path: x}\n${ONE}`, 'bad.yaml': 'a:\n\tb: 1' };
  expect(await faultsOf(files)).toEqual([
    'vagrant.yaml:2 includes: gone.yaml does not exist',
    'vagrant.yaml:4 includes: expected the path of a file',
    'bad.yaml:2: a tab is used as indentation',
  ]);
});

test('_listitem_ maps merge by name and then become lists, inside list items too', async () => {
  const { config, warned } = await load(`
defaults: {box: b, l: {_listitem_a: {x: 1, y: 1}, _listitem_b: 2}}
machines:
  db: {l: {_listitem_c: 3, _listitem_a: {y: 9}}, deep: [{_listitem_x: 1}], odd: {_listitem_a: 1, lost: 2, too: 3}}
  bare:`);
  expect(config.machines.db).toMatchObject({ l: [{ x: 1, y: 9 }, 2, 3], deep: [[1]], odd: [1] });
  expect(config.machines.bare).toEqual({ box: 'b', l: [{ x: 1, y: 1 }, 2] });
  expect(warned).toEqual(['vagrant.yaml:4 machines.db.odd: plain keys beside _listitem_ keys are dropped: lost, too']);
});

describe('--set', () => {
  const root = toTree({ a: { b: 1 }, l: [{ x: 1 }], n: { _listitem_p: { x: 1 } } }, { file: 'f' });

  test.each([
    ['a.b=no', { a: { b: false } }],
    ['a.b=1.10', { a: { b: '1.10' } }],
    ['a.b="2"', { a: { b: '2' } }],
    ['a.b=', { a: { b: '' } }],
    ['a.b=x=y: #z', { a: { b: 'x=y: #z' } }],
    ['a.b={{ params.x }}', { a: { b: '{{ params.x }}' } }],
    ['a={c: [1, 2]}', { a: { b: 1, c: [1, 2] } }],
    ['a."c.d".e=1', { a: { b: 1, 'c.d': { e: 1 } } }],
    ['l[0].x=2', { l: [{ x: 2 }] }],
    ['l.0.y=2', { l: [{ x: 1, y: 2 }] }],
    ['n.0.x=2', { n: { _listitem_p: { x: 2 } } }],
    ['n._listitem_p.x=2', { n: { _listitem_p: { x: 2 } } }],
  ])('%s', (option, changed) =>
    expect(toPlain(applySetOption(root, option))).toEqual({ ...toPlain(root), ...changed }),
  );

  test.each([
    ['a.b', 'expected path=value'],
    ['=1', 'expected path=value'],
    ['a..b=1', 'expected path=value'],
    ['l.5.x=1', 'this list has no item "5"'],
    ['a=[1', 'not valid YAML'],
  ])('%s is refused', (option, message) => expect(() => applySetOption(root, option)).toThrow(message));

  test('any keys and any text arrive as they were given', () => {
    const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', 'constructor', 'a.b', '"', '\\'));
    const arrives = (path, text) => {
      const tree = applySetOption(toTree({}, { file: 'f' }), `${formatKeyPath(path)}=${JSON.stringify(text)}`);
      return nodeAt(tree, ...path).value === text;
    };
    fc.assert(fc.property(fc.array(key, { minLength: 1 }), fc.string(), arrives), { seed: 1 });
  });

  test('any other option is applied or refused with a fault', () => {
    const isHandled = (option) => {
      try {
        return applySetOption(root, option).kind === 'map';
      } catch (error) {
        return error instanceof ConfigError;
      }
    };
    const option = fc.string({ unit: fc.constantFrom(...'aln0.=[]{}"\':,*&? ') });
    fc.assert(
      fc.property(option, option, (path, value) => isHandled(`${path}=${value}`) && isHandled(`a=${value}`)),
      {
        seed: 1,
        numRuns: 500,
      },
    );
  });
});
