import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { secretReference } from '../../src/config/secrets.ts';
import { createEvaluator } from '../../src/expressions/evaluator.ts';

const SECRET = secretReference('EPHMAN_PARAM_PW');
const variables = {
  node_index: 2,
  params: {
    n: 3,
    s: 'a.b',
    on: true,
    none: null,
    map: { z: 1, a: 2 },
    list: [3, 1, [2]],
    pw: SECRET,
    db: { pw: SECRET },
  },
  nodes: [
    { name: 'a', cpus: 1 },
    { name: 'b', cpus: 2 },
  ],
};
const evaluate = (text, reader) => createEvaluator().evaluate(text, variables, reader);

test.each([
  ['{{ params.n }}', 3],
  ['{{ params.n * 2 }}', 6],
  ['{{ params.n }}{{ params.n }}', '33'],
  ['{{ params.n | string }}', '3'],
  ["{{ '3' | int }}", 3],
  ['{{ params.on }}', true],
  ['{{ params.none }}', null],
  ["{{ params['map'] }}", { z: 1, a: 2 }],
  ['{{ {"a": {"b": params.n}} }}', { a: { b: 3 } }],
  ['10.0.0.{{ 20 + node_index }}', '10.0.0.22'],
  ['a {{- params.n -}} b\n', 'a3b\n'],
  ['{% for n in nodes if n.cpus > 1 %}{{ loop.index }}{{ n.name }}{% endfor %}', '1b'],
  ['{% set x = params.n + 1 %}{{ x }}', '4'],
  ["{{ 'big' if node_index == 0 else 'small' }}", 'small'],
  ['{{ params.gone.deeper | default(7) }}', 7],
  ['{% if params.gone is defined %}{{ params.gone }}{% endif %}', ''],
  ['{{ params.gone if false else 1 }}', 1],
  ["{{ params.s.split('.')[-1] }}", 'b'],
  ["{{ params.map.get('q', 5) }}", 5],
  ['{% raw %}{{ x }}{% endraw %}', '{{ x }}'],
  [`\${#a[@]} {{ params.n }} '{{.Names}}'`, `\${#a[@]} 3 '{{.Names}}'`],
  ['{{range .A}}{{json .}}{{end}}', '{{range .A}}{{json .}}{{end}}'],
])('%s', (text, value) => expect(evaluate(text)).toEqual(value));

test.each([
  ["'n%02d' % node_index", 'n02'],
  ["'%s-%x' % (params.s, 255)", 'a.b-ff'],
  ["'%-3s|%5.1f|%%' | format('a', 2)", 'a  |  2.0|%'],
  ["nodes | map(attribute='name') | join(',')", 'a,b'],
  ["nodes | join('+', attribute='name')", 'a+b'],
  ["nodes | sum(attribute='cpus')", 3],
  ["nodes | selectattr('name', 'match', 'b') | map(attribute='cpus') | list", [2]],
  ["params.s | regex_replace('(\\\\w)\\\\.(?P<x>\\\\w)', '\\\\g<x>$\\\\1')", 'b$a'],
  ["'A1' | regex_search('a(\\\\d)', '\\\\1', ignorecase=true)", ['1']],
  ["'a1b2' | regex_findall('[0-9]')", ['1', '2']],
  ['params.s | regex_escape', 'a\\.b'],
  ["'no' | bool", false],
  ["[] | ternary('a', 'b')", 'b'],
  ["'hé' | b64encode | b64decode", 'hé'],
  ["'a' | hash('md5')", '0cc175b9c0f1b6a831c399e269772661'],
  ["['/a/b.c' | basename, '/a/b.c' | dirname]", ['b.c', '/a']],
  ["'a b/c' | urlencode", 'a%20b/c'],
  ["'a b' | quote", "'a b'"],
  ['params.list | to_json', '[3, 1, [2]]'],
  ['\'{"a": 1}\' | from_json', { a: 1 }],
  ['params.list | flatten | sort', [1, 2, 3]],
  ['[[1, 2] | union([2, 3]), [1, 2] | intersect([2, 3]), [1, 2] | difference([2])]', [[1, 2, 3], [2], [1]]],
  ["[1, 2] | zip(['a', 'b']) | map('join') | list", ['1a', '2b']],
  [
    "[1, 2] | product(['a']) | list",
    [
      [1, 'a'],
      [2, 'a'],
    ],
  ],
  ["{'a': {'x': 1}} | combine({'a': {'y': 2}}, recursive=true)", { a: { x: 1, y: 2 } }],
  ['params.map | dict2items | items2dict', { a: 2, z: 1 }],
  ["['z'] | map('extract', params.map) | list", [1]],
  [
    "['10.0.0.255' | ipmath(2), '10.0.0.0/24' | nthhost(5), '10.0.0.9/16' | ipaddr('netmask')]",
    ['10.0.1.1', '10.0.0.5', '255.255.0.0'],
  ],
])('filters: %s', (expression, value) => expect(evaluate(`{{ ${expression} }}`)).toEqual(value));

test.each([
  ['{{ parms.n }}', 'unknown name "parms"'],
  ["{{ params.gone ~ 'x' }}", 'params.gone is not defined'],
  ['{{ [params.map.q] }}', 'params.map.q is not defined'],
  ['{{ nodes[node_index] }}', 'the expression has no value'],
  ["{{ nodes | map(attribute='nmae') | join }}", 'join: expected text, found no value'],
  ["{{ nodes | map(attribute='nmae') | list }}", 'the expression has no value'],
  ['{{ params.n | nope }}', 'unknown filter'],
  ['{{ params.n + }}', 'syntax error'],
  ['{{ params.n / 0 }}', 'finite number'],
  ["{{ params.s | regex_search('(') }}", 'regex_search: Invalid regular expression'],
])('%s is an error', (text, message) => expect(() => evaluate(text)).toThrow(message));

test.each([
  ['{{ ansible_hostname }}', '{{ ansible_hostname }}'],
  ['{{ 1 + 1 }}', '{{ 1 + 1 }}'],
  ['{{ item.params }} {{ x | env }}', '{{ item.params }} {{ x | env }}'],
  ['{{ params.n + 1 }}', 4],
  ['{{ params.n }}-{{ ansible_hostname }}', '3-{{ ansible_hostname }}'],
  ['{{ groups.db[node_index] }}', '{{ groups.db[2] }}'],
  ['{% for h in groups.db %}{{ h ~ params.s }}{% endfor %}', '{% for h in groups.db %}{{ h ~ "a.b" }}{% endfor %}'],
  ['{{ params.pw | password_hash(salt) }}', '{{ params.pw | password_hash(salt) }}'],
  ['{% raw %}{{ x }}{% endraw %}{{ params.n }}', '{% raw %}{{ x }}{% endraw %}3'],
])('for Ansible: %s', (text, value) => expect(evaluate(text, 'ansible')).toEqual(value));

test('the shortcut agrees with MiniJinja, which the filter forces', () => {
  const operand = fc.constantFrom('0', '1', '7', '200', '999999999', '1.5', 'node_index', 'params.on');
  const { sum } = fc.letrec((again) => ({
    sum: fc.oneof(
      { maxDepth: 4 },
      operand,
      fc
        .tuple(again('sum'), fc.constantFrom('+', '-', '*', '//', '%', '/'), again('sum'))
        .map((parts) => parts.join(' ')),
      again('sum').map((inner) => `(${inner})`),
    ),
  }));
  const outcome = (text) => {
    try {
      return evaluate(text);
    } catch (error) {
      return error.message;
    }
  };
  const agrees = (text) =>
    ['', '='].every((before) => outcome(`${before}{{ ${text} }}`) === outcome(`${before}{{ (${text}) | default(0) }}`));
  fc.assert(fc.property(sum, agrees), { seed: 1, numRuns: 200 });
});

describe('a secret', () => {
  test.each([
    ['{{ params.pw }}', SECRET],
    ['user:{{ params.pw }}@{{ params.n + 1 }}', `user:${SECRET}@4`],
    ["{{ 'a' ~ params.pw }}", `a${SECRET}`],
    ["{{ params.db | combine({'n': 1}) }}", { n: 1, pw: SECRET }],
  ])('is copied by %s', (text, value) => expect(evaluate(text)).toEqual(value));

  test.each([
    '{{ params.pw | upper }}',
    '{{ params.pw | length }}',
    "{{ params.pw == 'x' }}",
    '{{ params.pw[0] }}',
    '{{ params.pw[:2] }}',
    '{% if params.pw %}a{% endif %}',
    '{{ params.db | to_json }}',
    "{{ params.db.values() | map('b64encode') | list }}",
  ])('is not computed with in %s', (text) => expect(() => evaluate(text)).toThrow('a secret'));
});

describe('the sandbox', () => {
  test.each([
    "{% include '/etc/passwd' %}",
    "{{ lookup('env', 'HOME') }}",
    '{{ process.env }}',
    '{{ params.constructor }}',
    '{{ params.__proto__ }}',
    "{{ ''.constructor.constructor('return 1')() }}",
    "{{ range.constructor('return 1')() }}",
    "{{ 'constructor' | extract(params.map) }}",
    "{{ _host('constructor') }}",
  ])('refuses %s', (text) =>
    expect(() => evaluate(text)).toThrow(expect.objectContaining({ name: 'ExpressionError' })),
  );

  test.each([
    ['{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}', 'too many steps'],
    ['{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}', /too many steps|too much memory/],
    ["{{ 'x' * 2000000000 }}", 'too much memory'],
    [`{% set a = 'xx' %}${'{% set a = a ~ a %}'.repeat(40)}`, 'too much memory'],
    ['{{ [[1] * 50000] * 50000 }}', /too long|too much memory/],
    [`{{ '${'a'.repeat(60)}!' is match('(a+)+$') }}`, 'too long'],
  ])('stops %s', (text, message) => {
    expect(() => evaluate(text)).toThrow(message);
    expect(evaluate('{{ params.n + 1 }}')).toBe(4);
  });
});
