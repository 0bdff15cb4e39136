import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { openLab } from '../../src/index.ts';
import { world } from './no-guest.js';
import { BLANK, blankLab, hasQemu } from './support.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('./no-guest.js')).withoutSsh(await real()));
vi.mock('../../src/guest/await-ssh.ts', async (real) => (await import('./no-guest.js')).withoutWaiting(await real()));

describe.skipIf(!hasQemu)('clone', () => {
  let lab;
  const read = async (name, path) => readFileSync(join(await lab.stateDir(...name), path), 'utf8');
  const keySwaps = () => world.scripts.splice(0).flatMap((script) => script.match(/^replace_key '.*/m) ?? []);

  beforeAll(async () => {
    const machines = 'machines: {a: {ip: 192.168.56.11, disks: [{size: 4}]}, b: {}}';
    lab = await blankLab({ 'vagrant.yaml': `${BLANK}\n${machines}`, 'notes/one.txt': 'mine' });
    execFileSync('mkfifo', [join(lab.dir, 'notes/pipe')]);
    await lab.ok(['halt', '-f', 'b']);
  });
  afterAll(() => lab?.dispose());

  test.each([
    [['x', '--count', '0'], 'a whole number from 1 to 100'],
    [['x', '--count', 'many'], 'a whole number from 1 to 100'],
    [['../x'], "cannot be a project's name"],
    [['x', '--from', 'frsh'], 'there is no snapshot "frsh"'],
  ])('%j is refused', async (args, message) => {
    expect(await lab.ephman(['clone', ...args])).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining(message),
    });
    expect(lab.traces().projects).toEqual([]);
  });

  test.each([/^ssh-keygen/, /^qemu-img convert/, /^qemu-img snapshot/])(
    'a full disk at %s leaves nothing, and the original running',
    async (program) => {
      const before = lab.traces();
      world.failing = program;
      expect((await lab.ephman(['clone', 'x', '--count', '2'])).stderr).toMatch(/no space left.*hint: .*(space|room)/s);
      expect(lab.traces()).toEqual(before);
      expect(await lab.states()).toEqual(['running', 'stopped']);
    },
  );

  test('clones are projects that share their memory and disks, and have their own key, also after reset', async () => {
    const { stdout, stderr } = await lab.ok(['clone', 'c', '--count', '2']);
    expect(stdout).toBe(`Created ${lab.mainDir}/c-1\nCreated ${lab.mainDir}/c-2`);
    expect(stderr).not.toContain('warning');
    expect((await lab.json(['list'])).map(({ name }) => name)).toEqual(['c-1', 'c-2']);
    expect(lab.read(join(lab.mainDir, 'c-2/notes/one.txt'))).toBe('mine');
    expect(await lab.states('-n', 'c-2')).toEqual(['running', 'stopped']);
    const machine = join(await lab.stateDir('-n', 'c-2'), 'machines/a');
    const shared = ['shared.memory', 'root.qcow2.0', 'disk1.qcow2.0'];
    expect(shared.map((name) => statSync(join(machine, name)).nlink)).toEqual([2, 2, 2]);
    expect((await lab.ephman(['clone', 'c', '--count', '3'])).stderr).toContain('c-1 already exists');

    const [former, own] = [await read([], 'key.pub'), await read(['-n', 'c-2'], 'key.pub')];
    const swap = `replace_key '${former.trim()}' '${own.trim()}'`;
    expect(keySwaps()).toContain(swap);
    expect(await read(['-n', 'c-2'], 'ssh_config')).not.toContain('former_key');
    expect((await lab.ok(['reset', '-f', '-n', 'c-2'])).stderr).not.toContain('warning');
    expect(keySwaps()).toEqual([swap]);
    await lab.ok(['up', 'b', '-n', 'c-2']);
    expect(keySwaps()).toEqual([swap]);
    await lab.ok(['destroy', '-f', '-n', 'c-1']);
  });

  test('a clone keeps its MAC addresses at a new boot, and lets its memory go with fresh', async () => {
    const macOf = async (name) => JSON.parse(await read(name, 'machines/a/run.json')).hardware.nics[0].mac;
    await lab.ok(['reload', '-f', 'a', '-n', 'c-2']);
    expect(await macOf(['-n', 'c-2'])).toBe(await macOf([]));

    await lab.ok(['clone', 'grandchild', '--from', 'fresh', '-n', 'c-2']);
    expect(await read(['-n', 'grandchild'], 'machines/a/former_key')).toBe(await read([], 'key'));
    await lab.ok(['snapshot', 'delete', 'fresh', '-n', 'c-2']);
    expect(existsSync(join(await lab.stateDir('-n', 'c-2'), 'machines/a/shared.memory'))).toBe(false);
    await lab.ok(['destroy', '-f', '-n', 'c-2']);
    for (const command of ['suspend', 'resume']) await lab.ok([command, '-n', 'grandchild']);
    await lab.ok(['destroy', '-f', '-n', 'grandchild']);
  });

  test('the library clones, and prune removes a clone that a killed command left without its name', async () => {
    const before = lab.traces();
    vi.stubEnv('EPHMAN_HOME', lab.env.EPHMAN_HOME);
    const [clone] = await openLab({ config: lab.dir }).clone('left', { dir: lab.mainDir });
    expect(await clone.status()).toMatchObject({ project: 'left', machines: [{ state: 'running' }, {}] });
    vi.unstubAllEnvs();
    renameSync(join(lab.mainDir, 'left'), join(lab.mainDir, '.draft-99999999-0'));
    await lab.ok(['prune', '-f']);
    expect(lab.traces()).toEqual(before);
  });

  test('a snapshot and a suspended machine are cloned with their memory', async () => {
    await lab.ok(['suspend']);
    for (const [name, args, states] of [
      ['then', ['--from', 'fresh'], ['running', 'running']],
      ['now', [], ['running', 'stopped']],
    ]) {
      expect((await lab.ok(['clone', name, ...args])).stderr).not.toContain('warning');
      expect(await lab.states('-n', name)).toEqual(states);
    }
    expect(await lab.states()).toEqual(['suspended', 'stopped']);
  });
});
