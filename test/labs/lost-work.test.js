import { execFileSync } from 'node:child_process';
import { existsSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLab } from '../support/lab.js';

const ONE = `
defaults:
  box: local/debian
  memory: 384
  sync_folders: [{host: share, guest: /share}]
  provisions: [{name: mark, inline: echo yes >/provisioned}]
machines:
  a: {}
`;

// One lab goes through all of these, in order: each boot is costly.
let lab;
const states = async (options) => (await lab.json(['status'], options)).machines.map(({ state }) => state);

beforeAll(async () => {
  lab = createLab({ 'vagrant.yaml': ONE });
  await lab.ok(['up', '--no-provision']);
});
afterAll(() => lab?.dispose());

test('fresh follows the first provisioning, and reset says which moment it gives', async () => {
  expect((await lab.ok(['reset', '-f'])).stderr).toMatch(/a as of \d{4}-.* Provisioning was still due on a/);
  await lab.ok(['provision']);
  await lab.ssh('a', 'sudo rm /provisioned');
  expect((await lab.ok(['reset', '-f'])).stderr).not.toContain('still due');
  expect(await lab.ssh('a', 'cat /provisioned')).toBe('yes');
});

test('a file that had not reached the disk outlives a crash and a reset', async () => {
  await lab.ssh('a', 'echo crash >/share/crash');
  await lab.ok(['fault', 'crash', 'a']);
  await lab.ok(['reset', '-f']);
  expect(lab.read('share/crash')).toBe('crash\n');
});

test.each([
  ['suspended', ['suspend', '--no-fetch']],
  ['stopped', ['halt', '--force']],
])('reset brings back the files of a %s machine', async (state, command) => {
  await lab.ssh('a', `echo ${state} >/share/${state}; sync`);
  await lab.ok(command);
  expect([await states(), existsSync(join(lab.dir, 'share', state))]).toEqual([[state], false]);
  await lab.ok(['reset', '-f']);
  expect(lab.read(`share/${state}`)).toBe(`${state}\n`);
});

test('a lab is the same through a symbolic link to EPHMAN_HOME', async () => {
  const linked = { env: { EPHMAN_HOME: join(lab.root, 'link') } };
  symlinkSync(lab.env.EPHMAN_HOME, linked.env.EPHMAN_HOME);
  expect(await states(linked)).toEqual(['running']);
  await lab.ok(['suspend'], linked);
  await lab.ok(['resume'], linked);
  expect(await states()).toEqual(['running']);
  expect(await lab.ssh('a', 'hostname')).toBe('a');
});

test('a machine that comes later makes fresh one moment of both', async () => {
  await lab.ssh('a', 'echo before-b >/dev/shm/note');
  lab.write({ 'vagrant.yaml': `${ONE}  b: {}\n` });
  await lab.ok(['up']);
  await lab.ssh('a', 'rm /dev/shm/note');
  expect((await lab.ok(['reset', '-f'])).stderr).toContain('Back at "fresh": a, b as of');
  expect(await lab.ssh('a', 'cat /dev/shm/note')).toBe('before-b');
  expect((await lab.json(['status'])).snapshots).toMatchObject([{ name: 'fresh', machines: ['a', 'b'] }]);
});

test('destroy stops at a guest that cannot give up its files, and names --no-fetch', async () => {
  await lab.ssh('b', 'sudo rm /usr/bin/sudo');
  const refused = await lab.ephman(['destroy', '-f', 'b']);
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('--no-fetch') });
  await lab.ok(['destroy', '-f', '--no-fetch', 'b']);
  expect(await states()).toEqual(['running', 'not_created']);
});

test("a copy in a moved project's place cannot destroy its machines, and the original loses no file", async () => {
  const moved = { cwd: join(lab.root, 'moved') };
  await lab.ssh('a', 'echo last >/share/last; sync');
  renameSync(lab.dir, moved.cwd);
  execFileSync('cp', ['-a', moved.cwd, lab.dir]);
  const [, seen] = await Promise.all([lab.ok(['destroy', '-f']), states(moved)]);
  expect([seen, await states(moved)].map(([a]) => a)).toEqual(['running', 'running']);

  await lab.ok(['halt', '--force'], moved);
  await lab.ok(['destroy', '-f'], moved);
  expect(lab.read('../moved/share/last')).toBe('last\n');
});
