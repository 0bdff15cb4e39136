import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { joinPeers } from '../../src/provision/steps.ts';
import { formatError } from '../../src/system/error-text.ts';
import { HOSTILE, provisionable } from './support.js';

const withSteps = (provisions, options, rest) => provisionable({ machines: { db: { provisions } }, ...rest }, options);
const echo = (name, more) => ({ name, inline: `echo ${name}`, ...more });

describe('which steps run', () => {
  const steps = [echo('once'), echo('always', { run: 'always' }), echo('never', { run: 'never' })];

  test.each([
    ['at first', {}, ['once', 'always']],
    ['when they have finished', { finished: new Set(['once', 'always']) }, ['always']],
    ['when named', { finished: new Set(['once']), only: ['never', 'once'] }, ['once', 'never']],
  ])('%s', async (_, progress, expected) => {
    const lab = await withSteps(steps);
    expect(await lab.steps(progress)).toBe(expected.length);
    expect(lab.said('output')).toEqual(expected);
    expect(lab.events.every(({ machine }) => machine === 'db')).toBe(true);
  });

  test('a failure names the step and its line, and the next run goes on from it', async () => {
    const lab = await withSteps([
      echo('a'),
      { name: 'b', inline: 'test -e ready || { echo why; exit 3; }' },
      echo('c'),
    ]);
    const error = await lab.steps().catch((thrown) => thrown);
    expect(formatError(error)).toMatch(
      /step "b" \(.*vagrant\.yaml:\d+:\d+\) failed: exit status 3\n {2}\| why\n.*ephman up/,
    );
    await lab.guests.db.run('touch ready');
    expect(await lab.steps()).toBe(2);
    expect(lab.said('output')).toEqual(['a', 'why', 'c']);
  });

  test('a step that involves other machines waits for them, and such steps take turns', async () => {
    const log = [];
    const pause = () => new Promise((resolve) => setTimeout(resolve, 5));
    const machine = async (name, involvesPeers) => {
      const peer = joinPeers('lab');
      const work = async () => {
        log.push(`${name} begins`);
        await pause();
        log.push(`${name} ends`);
      };
      await (involvesPeers ? peer.alone(work) : work());
      peer.leave();
    };
    await Promise.all([machine('a', true), machine('b', true), machine('c', false)]);
    expect(log).toEqual(['c begins', 'c ends', 'a begins', 'a ends', 'b begins', 'b ends']);
  });
});

describe('shell', () => {
  test('arguments, variables and parameters arrive as data', async () => {
    const inline = 'printf "%s|" "$1" "$TEXT" "$EPHMAN_PARAM_TEXT" > seen';
    const lab = await withSteps(
      [{ inline, args: [HOSTILE], env: { TEXT: HOSTILE } }],
      {},
      { params: { text: HOSTILE } },
    );
    await lab.steps();
    expect(readFileSync(join(lab.guests.db.home, 'seen'), 'utf8')).toBe(`${HOSTILE}|`.repeat(3));
    expect(existsSync(join(lab.guests.db.home, 'pwned'))).toBe(false);
  });

  test('a secret arrives, and the plan has only its reference', async () => {
    const step = { inline: 'printf "%s|%s" "$A" "$EPHMAN_PARAM_PW" > seen', env: { A: 'x{{ params.pw }}' } };
    const lab = await withSteps([step], { params: [`pw=${HOSTILE}`] }, { params: { pw: { secret: true } } });
    await lab.steps();
    expect(readFileSync(join(lab.guests.db.home, 'seen'), 'utf8')).toBe(`x${HOSTILE}|${HOSTILE}`);
    expect(JSON.stringify(lab.plan)).not.toContain('pwned');
  });

  test.each([
    ['bash without a #! line', { inline: '[[ -n $BASH_VERSION ]] && echo bash' }, ['bash']],
    ['the interpreter of its #! line', { inline: '#!/bin/cat\nitself' }, ['#!/bin/cat', 'itself']],
    ['a login shell', { inline: 'echo $FROM_PROFILE' }, ['yes']],
    ['its own variables over the profile', { inline: 'echo $FROM_PROFILE', env: { FROM_PROFILE: 'no' } }, ['no']],
    ['no standard input', { inline: 'cat; echo end' }, ['end']],
    ['facts about its machine', { inline: 'echo $EPHMAN_MACHINE $EPHMAN_USER' }, ['db vagrant']],
    ['a file saved on Windows', { path: 'windows.sh' }, ['one', 'two']],
    ['a line of arguments', { inline: 'printf "%s\\n" "$@"', args: `a "b c" '$HOME'` }, ['a', 'b c', '$HOME']],
    ['no output when sensitive', { inline: 'echo hidden', sensitive: true }, []],
    ['the helpers', { inline: '. "$EPHMAN_HELPERS"; is_true Yes && echo true' }, ['true']],
    ['an upload path', { inline: 'ls bin', upload_path: '~/bin/my step' }, ['my step']],
  ])('runs with %s', async (_, step, expected) => {
    const lab = await withSteps([step], { files: { 'windows.sh': '\ufeff#!/bin/sh\r\necho one\r\necho two\r\n' } });
    await lab.steps();
    expect(lab.said('output')).toEqual(expected);
  });

  test('a compiled program is sent as it is', async () => {
    const lab = await withSteps([{ path: 'echo', args: ['hello'] }], { files: { echo: readFileSync('/bin/echo') } });
    await lab.steps();
    expect(lab.said('output')).toEqual(['hello']);
  });

  test('the script is private while it runs, and is removed after a failure too', async () => {
    const lab = await withSteps([{ inline: 'echo "$0"; ls -ld "$(dirname "$0")"; false' }]);
    await expect(lab.steps()).rejects.toThrow('exit status 1');
    const [path, listing] = lab.said('output');
    expect(listing).toMatch(/^drwx------/);
    expect(existsSync(path)).toBe(false);
  });

  test('runs as root unless told otherwise, and reboots when asked', async () => {
    const lab = await withSteps([echo('a', { reboot: true }), echo('b', { privileged: false })]);
    await lab.steps();
    expect(lab.guests.db.calls).toEqual(['root', 'reboot', 'user']);
  });
});

describe('file', () => {
  test.each([
    ['a.txt', 'deep/new name', 'deep/new name'],
    ['a.txt', '~/in/', 'in/a.txt'],
    ['a.txt', '~', 'a.txt'],
    ['a.txt', '$HOME/bin', 'bin/a.txt'],
    ['tree', '~/copy', 'copy/b.txt'],
    ['tree/', 'in/', 'in/tree/b.txt'],
  ])('%s to %s gives %s', async (source, destination, expected) => {
    const lab = await withSteps([{ source, destination }], { files: { 'a.txt': 'text', 'tree/b.txt': 'text' } });
    await lab.steps();
    expect(readFileSync(join(lab.guests.db.home, expected), 'utf8')).toBe('text');
  });

  test('sets the mode', async () => {
    const lab = await withSteps([{ source: 'a', destination: 'a', mode: '0640' }], { files: { a: '' } });
    await lab.steps();
    expect(statSync(join(lab.guests.db.home, 'a')).mode & 0o777).toBe(0o640);
  });
});

test('a script that was saved as UTF-16 runs', async () => {
  const files = { 'wide.sh': Buffer.from('\ufeffecho é\r\n', 'utf16le') };
  const lab = await withSteps([{ path: 'wide.sh' }], { files });
  await lab.steps();
  expect(lab.said('output')).toEqual(['é']);
});
