import { cpSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { recordedLabs } from '../../src/lab/find.ts';
import { claimProject, projectId, removeLab } from '../../src/lab/state/ownership.ts';
import { labId, pointAt, writeRecord } from '../../src/lab/state/record.ts';
import { sandbox } from '../support/sandbox.js';

// Lets another command run between one's look at the claims and its own claim.
const { beforeLink } = vi.hoisted(() => ({ beforeLink: vi.fn() }));
vi.mock('node:fs', async (original) => {
  const fs = await original();
  const linkSync = (...args) => {
    beforeLink();
    fs.linkSync(...args);
  };
  return { ...fs, linkSync };
});

async function ownedLab() {
  const { root, dir, env } = sandbox();
  vi.stubEnv('EPHMAN_HOME', env.EPHMAN_HOME);
  onTestFinished(() => vi.unstubAllEnvs());
  const id = await claimProject(dir);
  for (const env of [undefined, 'qa']) {
    writeRecord({ format: 1, id: labId(id, env), plan: { env }, machines: {} });
    pointAt(labId(id, env), { name: 'project', dir });
  }
  mkdirSync(join(root, 'far'));
  const moveAndCopyBack = (to) => {
    renameSync(dir, join(root, to));
    cpSync(join(root, to), dir, { recursive: true });
    return join(root, to);
  };
  return { root, dir, id, home: env.EPHMAN_HOME, moveAndCopyBack };
}

test.each([
  ['', () => {}],
  [' in a lab of 0.3.0, which has no claims', (home) => rmSync(join(home, 'owners'), { recursive: true })],
])('a copy in the place of a renamed project owns nothing, even if it asks first%s', async (_, age) => {
  const { dir, id, home, moveAndCopyBack } = await ownedLab();
  age(home);
  const old = moveAndCopyBack('old');
  expect([projectId(dir), projectId(old)]).toEqual([undefined, id]);
  expect(await claimProject(dir)).not.toBe(id);
  expect(recordedLabs().map(({ location, isOrphan }) => [location.dir, isOrphan])).toEqual([
    [old, false],
    [old, false],
  ]);
});

test('where the original is out of sight, whichever asks first is the only owner, for good', async () => {
  const { root, dir, id, moveAndCopyBack } = await ownedLab();
  const far = moveAndCopyBack('far/old');
  expect([projectId(dir), projectId(far)]).toEqual([id, undefined]);
  renameSync(dir, join(root, 'again'));
  renameSync(far, dir);
  expect([projectId(dir), projectId(join(root, 'again'))]).toEqual([undefined, id]);
});

test.each([0, 1])('of two directories that claim a lab at once, one gets it (%i)', async (first) => {
  const { dir, id, moveAndCopyBack } = await ownedLab();
  const both = [dir, moveAndCopyBack('far/old')];
  const [slow, quick] = [both[first], both[1 - first]];
  beforeLink.mockImplementationOnce(() => expect(projectId(quick)).toBe(id));
  expect([projectId(slow), projectId(quick)]).toEqual([undefined, id]);
});

test('two first commands in one directory get one id', async () => {
  const { root } = await ownedLab();
  const ids = await Promise.all([1, 2, 3].map(() => claimProject(join(root, 'far'))));
  expect(new Set(ids).size).toBe(1);
});

test('a project that is put back from a backup keeps its labs', async () => {
  const { root, dir, id } = await ownedLab();
  cpSync(dir, join(root, 'backup'), { recursive: true });
  rmSync(dir, { recursive: true });
  cpSync(join(root, 'backup'), dir, { recursive: true });
  expect([projectId(join(root, 'backup')), projectId(dir)]).toEqual([undefined, id]);
});

test('symbolic links to the project and to EPHMAN_HOME change nothing', async () => {
  const { root, dir, id, home } = await ownedLab();
  symlinkSync(dir, join(root, 'alias'));
  symlinkSync(home, join(root, 'link'));
  vi.stubEnv('EPHMAN_HOME', join(root, 'link'));
  expect([projectId(join(root, 'alias')), await claimProject(dir)]).toEqual([id, id]);
  expect(readdirSync(join(home, 'owners', id))).toEqual(['1.json']);
});

test("the claims go with a project's last lab", async () => {
  const { id, home } = await ownedLab();
  removeLab(id);
  expect(readdirSync(join(home, 'owners'))).toEqual([id]);
  removeLab(labId(id, 'qa'));
  expect(readdirSync(join(home, 'owners'))).toEqual([]);
});
