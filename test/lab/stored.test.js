import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/in-process.js';
import { repository } from '../support/sandbox.js';

// Written by a real `up` and `halt`. Every later release must open it, so it is never brought up to date.
const SAMPLE = join(repository, 'test/fixtures/stored/lab-1');
const ID = '1232c42d';

function storedLab() {
  const box = sandbox();
  const stateDir = join(box.env.EPHMAN_HOME, 'labs', ID);
  for (const [from, to] of Object.entries({ project: box.dir, state: stateDir })) {
    for (const entry of readdirSync(join(SAMPLE, from), { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      if (!entry.isFile()) continue;
      box.write({
        [join(to, relative(join(SAMPLE, from), path))]: readFileSync(path, 'utf8').replaceAll('@ROOT@', box.root),
      });
    }
  }
  box.write({ [join(stateDir, 'machines/a/root.qcow2')]: '', [join(stateDir, 'machines/b/root.qcow2')]: '' });
  return { ...box, record: join(stateDir, 'lab.json') };
}

test('state in format 1 opens whole', async () => {
  expect(await storedLab().json(['status'])).toMatchObject({
    id: ID,
    engine: 'qemu',
    machines: [
      { name: 'a', state: 'stopped', ips: ['192.168.56.71'], ports: [{ guest: 22, host: 40022 }] },
      { name: 'b', state: 'stopped', ips: ['192.168.56.201'] },
    ],
    snapshots: [{ name: 'fresh', machines: ['a', 'b'] }],
  });
});

test('state from a newer ephman is refused untouched', async () => {
  const lab = storedLab();
  const newer = lab.read(lab.record).replace('"format": 1', '"format": 2');
  lab.write({ [lab.record]: newer });
  for (const command of [['up'], ['destroy', '-f']]) {
    expect(await lab.ephman(command)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('a newer ephman') });
  }
  expect((await lab.ephman(['status', '-A'])).stderr).toContain('a newer ephman');
  await lab.ok(['prune', '-f']);
  expect(lab.read(lab.record)).toBe(newer);
});

test('destroy without a terminal names what would go, and takes nothing', async () => {
  const lab = storedLab();
  const { exitCode, stderr } = await lab.ephman(['destroy']);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/Destroy a, b of project.*\n.*Pass -f/)]);
  expect((await lab.json(['status'])).machines).toMatchObject([{ state: 'stopped' }, { state: 'stopped' }]);
});

test.each(['../x', '--help=x', 'a b', ''])('%j cannot name a snapshot', async (name) => {
  expect(await storedLab().ephman(['snapshot', 'save', name])).toMatchObject({ exitCode: 2 });
});
