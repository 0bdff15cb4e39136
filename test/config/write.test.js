import { execa } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convertText } from '../../src/config/convert.ts';
import { Findings } from '../../src/config/findings.ts';
import { parseTree } from '../../src/config/read/file.ts';
import { toPlain, toTree } from '../../src/config/tree.ts';
import { toYaml, treeToToml } from '../../src/config/write.ts';
import { findProgram } from '../../src/system/programs.ts';
import { faultLine } from '../support/configuration.js';
import { sandbox } from '../support/sandbox.js';

const TRAPS = [
  ...'1.10 0755 22:22 80,443 :8080 1e3 0x1f 1_000 .inf 2024-01-02 08:00:27:11:22:33 on No yEs y ~ null = << - ? *a &a !a'.split(
    ' ',
  ),
  ...['', ' a ', 'a: b', 'a #b', '\t', 'a\nb', 'a\n  b\n', 'a\n\n', ' a\nb', 'a\n#b\n---\n', '\r\n', '\\', `'''\n"`],
  ...[
    'é€😀',
    '\u00a0',
    '\u0085',
    '\u2028',
    '\u007f',
    '\u001b',
    '\ufeff',
    '“a”',
    '$(a) `b` #{c}',
    '__proto__',
    'k'.repeat(1100),
  ],
];
const text = fc.oneof(fc.constantFrom(...TRAPS), fc.string({ unit: 'grapheme', maxLength: 6 }), fc.string());
const number = fc.oneof(fc.integer(), fc.constantFrom(0.5, -1.25, 2 ** 53 - 1));
const valuesOf = (scalar) =>
  fc.letrec((again) => ({
    value: fc.oneof({ maxDepth: 3 }, scalar, fc.array(again('value'), { maxLength: 3 }), again('map')),
    map: fc.array(fc.tuple(text, again('value')), { maxLength: 4 }).map(Object.fromEntries),
  })).map;
const withoutNull = fc.oneof(text, number, fc.boolean());
const samples = [
  Object.fromEntries(TRAPS.map((trap) => [trap, trap])),
  ...fc.sample(valuesOf(fc.oneof(withoutNull, fc.constant(null))), { seed: 1, numRuns: 200 }),
];

test('ephman reads back the YAML that it writes', () => {
  for (const value of samples)
    expect(JSON.stringify(toPlain(parseTree(toYaml(value), 'f', 'yaml')))).toBe(JSON.stringify(value));
});

test('ephman reads back the TOML that it writes, with keys in order', () => {
  const survives = (value) => {
    const written = treeToToml(toTree({ value }, { file: 'f' }), new Findings());
    expect(JSON.stringify(toPlain(parseTree(written, 'f', 'toml')))).toBe(JSON.stringify({ value }));
  };
  survives(samples[0]);
  fc.assert(fc.property(valuesOf(withoutNull), survives), { seed: 1, numRuns: 300 });
});

test.skipIf(!findProgram('ansible-inventory'))('Ansible reads back the same values, types and tags', async () => {
  const variables = {
    samples,
    floats: [1e21, 1.5e-7],
    locked: { __ansible_vault: '$ANSIBLE_VAULT;1.1;AES256\n3031\n3233\n' },
    literal: { __ansible_unsafe: '{{ x }}' },
  };
  const { dir, env } = sandbox({ hosts: 'db\n', 'host_vars/db.yaml': toYaml(variables) });
  const { stdout } = await execa('ansible-inventory', ['-i', 'hosts', '--host', 'db'], { cwd: dir, env, input: '' });
  expect(JSON.parse(stdout)).toEqual(variables);
});

test('convert goes to TOML and back with order and comments', () => {
  const yaml = `# yaml-language-server: $schema=s.json
# Two machines.
machines:
  web:
    # Not 1.1
    version: "1.10"
    script: |
      echo "a"
      # part of the script
    secret: !vault |
      $V
      30
  db: {}
`;
  const toml = convertText(yaml, { file: 'f', from: 'yaml', to: 'toml' }).text;
  expect(toml).toBe(`#:schema s.json
# Two machines.
[machines.web]
# Not 1.1
version = "1.10"
script = '''
echo "a"
# part of the script
'''

[machines.web.secret]
__ansible_vault = '''
$V
30
'''

[machines.db]
`);
  expect(convertText(toml, { file: 'f', from: 'toml', to: 'yaml' }).text).toBe(yaml);
});

test('convert keeps a machine with no keys, and reports other nulls', () => {
  const { text, warnings } = convertText('machines:\n  a:\n  b: {x: ~}', { file: 'f', from: 'yaml', to: 'toml' });
  expect(text).toBe('[machines.a]\n\n[machines.b]\n');
  expect(warnings.map(faultLine)).toEqual(['f:3 machines.b.x: TOML has no null, so this is left out']);
});
