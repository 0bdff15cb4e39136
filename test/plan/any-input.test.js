import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Findings } from '../../src/config/findings.ts';
import { definitionFinder } from '../../src/config/step-files.ts';
import { toTree } from '../../src/config/tree.ts';
import { buildPlan } from '../../src/plan/build.ts';
import { MACHINE_KEYS } from '../../src/plan/machine-keys.ts';

const ROOT_KEYS = 'engine domain network vip ansible extern plugins tests clusters defaults provisions'.split(' ');
const INNER_KEYS =
  `0 _listitem_a __ansible_vault __ansible_unsafe a all a:children a:vars name type size guest host ip ip_private
  enabled inline env run groups context_vars group_vars host_vars machines defaults repository`.split(/\s+/);
const EXPRESSIONS = [
  '{{ node.ip }}',
  '{{ node.name }}',
  '{{ [env] }}',
  '{{ nodes }}',
  '{{ vips }}',
  '{{ node.memory }}',
  '{{',
];

const scalar = fc.constantFrom(
  null,
  true,
  0,
  2,
  -1.5,
  '',
  'a',
  '2',
  '1G',
  '/a',
  'auto',
  '10.0.0.5',
  '10.0.0.0/30',
  ...EXPRESSIONS,
);
const mapOf = (keys, value) => fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 3 });
const { value } = fc.letrec((again) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(again('value'), { maxLength: 2 }),
    mapOf(INNER_KEYS, again('value')),
  ),
}));

test('any document gives a plan, or errors that say where and what to do', () => {
  const findDefinition = definitionFinder(undefined);
  const isHandled = (top, machine) => {
    const root = toTree({ ...top, machines: { a: { box: 'b', ...machine } } }, { file: 'f' });
    const findings = new Findings();
    const { plan } = buildPlan({ root, params: {}, paramsEnv: {}, addresses: {}, findDefinition }, findings);
    expect(findings.errors.filter(({ source, key, hint }) => !source || !key || !hint)).toEqual([]);
    if (findings.errors.length === 0) expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
  };
  fc.assert(fc.property(mapOf(ROOT_KEYS, value), mapOf(MACHINE_KEYS, value), isHandled), {
    seed: 1,
    numRuns: 300,
  });
});
