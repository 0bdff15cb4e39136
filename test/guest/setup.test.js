import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { describe, expect, test } from 'vitest';
import { atFixedAddresses } from '../../src/guest/setup.ts';
import { packagePath } from '../../src/system/directories.ts';
import { sandbox } from '../support/sandbox.js';

const library = ['identity', 'network'].map((name) => readFileSync(packagePath(`assets/guest/${name}.sh`), 'utf8'));
const shell = (input, options) => spawnSync('sh', { input, encoding: 'utf8', ...options });
const call = (script, options) => shell(['set -eu', ...library, script].join('\n'), options).stdout;

describe.each([
  ['works', 'shift 2; exec "$@"'],
  ['is refused', 'exit 1'],
  ['is missing', 'exit 127'],
])('where setarch %s', (_, setarch) => {
  test.each([
    ['true', 0],
    ['exit 127', 3],
  ])('a script that ends in `%s` runs once', (end, status) => {
    const { dir } = sandbox({});
    shell(`printf '#!/bin/sh\\n%s\\n' '${setarch}' >setarch; chmod +x setarch`, { cwd: dir });
    const env = { PATH: [dir, process.env.PATH].join(delimiter) };
    expect(shell(atFixedAddresses(`echo "it's"\ncat\n${end}`), { env })).toMatchObject({ status, stdout: "it's\n" });
  });
});

test.each([
  ['', 'new\n'],
  ['mine\n\nssh-rsa OLD one\nnew\nlast', 'mine\nlast\nnew\n'],
  ['command="a\\b *" key\n', 'command="a\\b *" key\nnew\n'],
])('set_key makes %j into %j', (before, after) => {
  const { dir, read } = sandbox({ keys: before });
  call('set_key keys new OLD', { cwd: dir });
  expect(read('keys')).toBe(after);
});

test('holds ignores only the line ends at the end, and takes a missing file for empty', () => {
  const { dir } = sandbox({ file: ' a\\\n\nb\n\n' });
  const answers = ["file ' a\\\n\nb'", "file 'a\\\n\nb'", "file ''", "none ''"].map((args) =>
    call(`if holds ${args}; then printf same; fi`, { cwd: dir }),
  );
  expect(answers).toEqual(['same', '', '', 'same']);
});

test.each([
  ['http://127.0.0.1:3128', '', 'http://10.0.2.2:3128'],
  ['http://me:pw@localhost:3128/', 'default via 192.168.121.1 dev eth0', 'http://me:pw@192.168.121.1:3128/'],
  ['[::1]:3128', '', '10.0.2.2:3128'],
  ['http://localhost.example.test:3128', '', 'http://localhost.example.test:3128'],
  ['', '', ''],
])('a guest reaches the proxy %j under its own name for the host', (url, route, expected) => {
  expect(call(`ip() { echo '${route}'; }; seen_from_guest '${url}'`)).toBe(expected);
});
