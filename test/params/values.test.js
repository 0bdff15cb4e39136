import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { merge } from '../../src/config/merge.ts';
import { parseTree } from '../../src/config/read/file.ts';
import { revealSecrets } from '../../src/config/secrets.ts';
import { maskSecrets } from '../../src/system/mask.ts';
import { failure, resolve } from './support.js';

describe('text takes the type of what it overrides', () => {
  test.each([
    ['2', '3', 3],
    ['2', ' 2.5 ', 2.5],
    ['1024', '2 GB', '2 GB'],
    ['text', '3', '3'],
    ['text', 'a=b, "c" $(d)', 'a=b, "c" $(d)'],
    ['text', '', ''],
    ['true', 'No', false],
    ['false', '1', true],
    ['[1]', '2, 3', [2, 3]],
    ['[a]', '2,3', ['2', '3']],
    ['[a]', '[x, {y: 1}]', ['x', { y: 1 }]],
    ['[a]', '', []],
    ['{a: 1}', '{b: 2}', { a: 1, b: 2 }],
    ['null', '3', 3],
    ['null', 'false', false],
    ['null', '1.10', '1.10'],
    ['null', 'True', true],
    ['null', 'FALSE', false],
    ['null', 'no', 'no'],
    ['{prompt: N, type: string}', '3', '3'],
    ['{prompt: N, choices: [15, 16]}', '16', 16],
    ['{default: 15, choices: [15, latest]}', 'latest', 'latest'],
    ['{default: [a], choices: [a, b]}', 'b,a', ['b', 'a']],
  ])('%s, then %j', async (written, text, expected) => {
    expect((await resolve(`params: {x: ${written}}`, { params: [`x=${text}`] })).values).toEqual({ x: expected });
  });

  test.each([
    ['2', 'many', 'expected a number, found "many"'],
    ['2', '0x10', 'expected a number, found "0x10"'],
    ['2', '9007199254740993', 'expected a number, found "9007199254740993"'],
    ['true', 'maybe', 'expected true or false, found "maybe"'],
    ['{a: 1}', 'flat', 'expected a map, found other text'],
    ['[a]', '[b', 'expected a list, found "[b"'],
    ['{prompt: N, type: integer}', '2.5', 'expected a whole number, found "2.5"'],
    ['{default: small, choices: [small, large]}', 'larg', 'expected one of small, large, found "larg"'],
  ])('%s refuses %j', async (written, text, message) => {
    const lines = (await failure(() => resolve(`params: {x: ${written}}`, { params: [`x=${text}`] }))).split('\n');
    expect(lines).toEqual([`-p: error: params.x: ${message}`, expect.stringContaining('hint: ')]);
  });
});

test('one item of a list is refused, not misread as a map', async () => {
  expect(await failure(() => resolve('params: {x: [a]}', { params: ['x[0]=b'] }))).toContain('one item of a list');
});

describe('declarations', () => {
  test('only a map with nothing but their keys is one', async () => {
    const configuration = `params:
      a: {default: 1, type: int, choices: [1, 2]}
      b: {default: 1, other: 2}
      c: {type: ssd}
      d: {e: {default: {default: 1}}}
      f: {default: null}`;
    const { values, warnings } = await resolve(configuration);
    expect(values).toEqual({
      a: 1,
      b: { default: 1, other: 2 },
      c: { type: 'ssd' },
      d: { e: { default: 1 } },
      f: null,
    });
    expect(warnings).toEqual([]);
  });

  test('in .vagrantuser the same keys are plain data', async () => {
    expect((await resolve('', { files: { '.vagrantuser': 'a: {env: qa}' } })).values).toEqual({ a: { env: 'qa' } });
  });

  test('a misspelt key or parameter draws a warning', async () => {
    const { warnings } = await resolve('params: {workers: 1, a: {secrte: true, prompt: A}}', { params: ['wrokers=2'] });
    expect(warnings.map(({ hint }) => hint)).toEqual(['Did you mean "secret"?', 'Did you mean "workers"?']);
  });

  test('a declared type holds for files too', async () => {
    const configuration = 'params: {n: {default: 1, type: integer}, word: {default: a}}';
    const values = (await resolve(configuration, { files: { user: 'n: "2"\nword: no' } })).values;
    expect(values).toEqual({ n: 2, word: 'no' });
    expect(await failure(() => resolve(configuration, { files: { user: '\nn: [1]' } }))).toMatch(
      /^user:2:1: error: params.n: expected a whole number, found a list/,
    );
  });

  test('bad fields are each reported', async () => {
    const text = await failure(() =>
      resolve('params: {a: {default: 1, type: bolean, env: a-b, choices: x, secret: 2}}'),
    );
    expect(text.match(/params\.a\.\w+/g)).toEqual([
      'params.a.type',
      'params.a.env',
      'params.a.choices',
      'params.a.secret',
    ]);
  });
});

describe('the environment', () => {
  test('sets known and new parameters, and steps get the same names', async () => {
    const configuration = 'params: {vm: {host-Name: a, cpus: 1}, list: [a], proxy: {env: MY_PROXY}, none: null}';
    const env = {
      EPHMAN_PARAM_VM__HOST_NAME: 'b',
      EPHMAN_PARAM_VM__NEW_KEY: '2',
      EPHMAN_PARAM_VM__CPUS: '',
      MY_PROXY: 'p',
    };
    const resolved = await resolve(configuration, { env });
    expect(resolved.values).toEqual({
      vm: { 'host-Name': 'b', cpus: 1, new_key: 2 },
      list: ['a'],
      proxy: 'p',
      none: null,
    });
    expect(resolved.env).toEqual({
      ...env,
      EPHMAN_PARAM_VM__CPUS: '1',
      EPHMAN_PARAM_LIST: '["a"]',
      EPHMAN_PARAM_PROXY: 'p',
      EPHMAN_PARAM_NONE: '',
    });
    expect(resolved.remembered).toEqual({});
  });

  const TOKEN = 'meant-for-another-lab';

  test.each([
    ['EPHMAN_PARAM_TOKEN', 'params: {n: 1}\nx-a: "{{ params.n }} $EPHMAN_PARAM_TOKENS params.token"'],
    ['EPHMAN_PARAM_TOKEN', `x-a: "{{ params.get('n', 1) }}"`],
    ['EPHMAN_PARAM_DB__TOKEN', 'params: {db: {port: 1}}\nx-a: "{{ params.db.port }}"'],
  ])('%s, which the lab does not mention, is passed on only as a secret', async (name, configuration) => {
    const { secrets, env, values, remembered, warnings } = await resolve(configuration, { env: { [name]: TOKEN } });
    expect(JSON.stringify([env, values, remembered, warnings])).not.toContain(TOKEN);
    expect(revealSecrets(env[name], secrets)).toBe(TOKEN);
    expect(maskSecrets(`a ${TOKEN}`)).toBe('a ********');
  });

  test('a variable that the lab does not mention replaces none of its values', async () => {
    const env = { EPHMAN_PARAM_DB__TOKEN: TOKEN, EPHMAN_PARAM_LIST__A: '1' };
    expect((await resolve('params: {db: pg, list: [a]}', { env })).values).toEqual({ db: 'pg', list: ['a'] });
  });

  test.each([
    "{{ params.a.b | default('x') }}",
    "{{ params['a'] }}",
    "{{ params.get('a') }}",
    'echo $EPHMAN_PARAM_A__B',
  ])('a variable that only %s mentions is an ordinary parameter', async (text) => {
    const { values } = await resolve(`x-a: ["${text}"]`, { env: { EPHMAN_PARAM_A__B: 'given' } });
    expect(values).toEqual({ a: { b: 'given' } });
  });

  test('a NUL, which no variable can hold, is refused', async () => {
    expect(await failure(() => resolve('params: {a: "x\\0"}'))).toContain('params.a: the value holds a NUL');
  });

  test('two parameters with one variable draw a warning, or an error if one is secret', async () => {
    expect((await resolve('params: {a-b: 1, a_b: 2}')).warnings[0].message).toContain('EPHMAN_PARAM_A_B');
    expect(await failure(() => resolve('params: {a-b: {secret: true, default: xyzzy}, a_b: 2}'))).toContain('error');
  });
});

describe('a missing parameter', () => {
  const configuration = 'params:\n  n: {prompt: How many, type: integer}\n  token: {secret: true, env: TOKEN}';

  test('is an error that says how to pass it', async () => {
    expect(await failure(() => resolve(configuration))).toBe(
      [
        'vagrant.yaml:2:3: error: params.n: this parameter has no value',
        '  hint: Pass -p n=VALUE, set EPHMAN_PARAM_N, or write it in .vagrantuser.',
        'vagrant.yaml:3:3: error: params.token: this secret has no value',
        '  hint: Set TOKEN, pass -p token=VALUE, or run on a terminal to be asked for it.',
      ].join('\n'),
    );
  });

  test('is asked for until the answer will do', async () => {
    const asked = [];
    const answers = ['', 'two', '2', 'opensesame'];
    const ask = async ({ prompt, secret }) => answers[asked.push([prompt, secret]) - 1];
    const { values, secrets, remembered } = await resolve(configuration, { ask });
    expect(asked).toEqual([
      ['How many', false],
      ['How many (a value is needed)', false],
      ['How many (expected a whole number, found "two")', false],
      ['token', true],
    ]);
    expect([values.n, secrets, remembered]).toEqual([2, { EPHMAN_PARAM_TOKEN: 'opensesame' }, { n: 2 }]);
  });

  test('is not asked for while something else is wrong, or if it is a secret and the command only looks', async () => {
    const ask = () => expect.unreachable();
    expect(await failure(() => resolve(configuration, { ask, params: ['oops'] }))).toContain('expected NAME=VALUE');
    const { values } = await resolve(configuration, { ask, isLooking: true, params: ['n=1'] });
    expect(values.token).toBe("{{ lookup('env', 'EPHMAN_PARAM_TOKEN') }}");
  });
});

describe('a secret', () => {
  const everythingBut = ({ secrets: _, ...rest }) => inspect(rest, { depth: null });

  test('is in nothing but `secrets`, whichever layers set it', async () => {
    const resolved = await resolve('params: {db: {key: {secret: true, default: hush-0, env: KEY}, port: 1}}', {
      files: { user: 'db: {key: hush-1}', 'a.env': 'KEY=hush-2', 'b.toml': 'db.key = "hush-3"' },
      paramsFiles: ['a.env', 'b.toml'],
      env: { KEY: 'hush-4' },
      params: ['db={key: hush-5, port: 2}'],
    });
    expect(resolved.secrets).toEqual({ EPHMAN_PARAM_DB__KEY: 'hush-5' });
    expect(everythingBut(resolved)).not.toContain('hush');
    expect(resolved.remembered).toEqual({ db: { port: 2 } });
    expect(resolved.env.KEY).toBe("{{ lookup('env', 'EPHMAN_PARAM_DB__KEY') }}");
    expect(maskSecrets('a hush-5 b')).toBe('a ******** b');
  });

  test('stays one when an overlay gives it a plain value', async () => {
    const layers = ['params: {key: {secret: true, default: hush-6}}', 'params: {key: 0123}'];
    const resolved = await resolve(merge(...layers.map((text) => parseTree(text, 'vagrant.yaml', 'yaml'))));
    expect(resolved.secrets).toEqual({ EPHMAN_PARAM_KEY: '0123' });
    expect(everythingBut(resolved)).not.toMatch(/hush|'0123'/);
  });

  test('is not shown by an error about the map around it', async () => {
    const text = await failure(() => resolve('params: {db: {key: {secret: true}}}', { params: ['db={key: hush-7'] }));
    expect(text).not.toContain('hush');
  });
});
