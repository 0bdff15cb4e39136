import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lockHolder, tryLock, withLock } from '../../src/system/lock.ts';
import { capLog, LOG_LIMIT } from '../../src/system/log-file.ts';
import { run } from '../../src/system/run.ts';
import { readStored } from '../../src/system/stored.ts';
import { sandbox } from '../support/sandbox.js';

test('a lock lets one in at a time', async () => {
  const path = join(sandbox().dir, 'lock');
  const inside = [];
  let count = 0;
  const work = async () => {
    inside.push(++count);
    await new Promise((resolve) => setTimeout(resolve, 5));
    count--;
  };
  await Promise.all([1, 2, 3].map(() => withLock(path, { command: 'test' }, work)));
  expect(inside).toEqual([1, 1, 1]);
  expect(lockHolder(path)).toBeUndefined();
});

test("a dead holder's claim counts for nothing, even if its process id is in use again", async () => {
  const { dir } = sandbox({ 'lock/1-0': JSON.stringify({ pid: process.pid, started: 'before', command: 'up' }) });
  expect(await tryLock(join(dir, 'lock'), 'halt')).toHaveProperty('release');
  expect(await tryLock(join(dir, 'lock'), 'up')).toMatchObject({ holder: { pid: process.pid, command: 'halt' } });
});

test('a log is capped at a whole line', () => {
  const path = join(sandbox({ log: `${'a line\n'.repeat(LOG_LIMIT / 6)}last\n` }).dir, 'log');
  capLog(path);
  const text = readFileSync(path, 'utf8');
  expect(text.length).toBeLessThanOrEqual(LOG_LIMIT / 2);
  expect([text.slice(0, 7), text.slice(-5)]).toEqual(['a line\n', 'last\n']);
});

test('a damaged or newer file is refused', () => {
  const { dir } = sandbox({ damaged: '{"format"', newer: '{"format": 2}' });
  expect(() => readStored(join(dir, 'damaged'), 1)).toThrow('is damaged');
  expect(() => readStored(join(dir, 'newer'), 1)).toThrow('written by a newer ephman');
});

test('a failed program is reported with the end of its output, and a missing one by name', async () => {
  const lines = [];
  const failing = run('sh', ['-c', 'echo out; echo why >&2; exit 3'], { onLine: (line) => lines.push(line) });
  await expect(failing).rejects.toMatchObject({ message: 'sh failed (exit 3)', detail: 'why' });
  expect(lines.sort()).toEqual(['out', 'why']);
  await expect(run('no-such-program', [])).rejects.toThrow('no-such-program is not installed');
});
