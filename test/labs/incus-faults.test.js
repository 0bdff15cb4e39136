import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createIncusLab, startCluster, whyNoIncus } from '../support/incus.js';

describe.skipIf(whyNoIncus())('faults and clones on an Incus cluster', () => {
  let cluster;
  let lab;
  const reaches = async (from, to, options) =>
    (await lab.ssh(from, `ping -c 1 -W 2 ${to} >/dev/null && echo yes || true`, options)) === 'yes';
  const fromA = async () => [await reaches('a', 'b'), await reaches('a', 'c')];
  const states = async () => (await lab.json(['status'])).machines.map(({ state }) => state);

  beforeAll(async () => {
    cluster = await startCluster();
    lab = createIncusLab(cluster, { a: { ip: '10.1.0.10' }, b: { ip: '10.1.0.11' }, c: { ip: '10.1.0.12' } });
    await lab.ok(['up']);
  });
  afterAll(async () => {
    await lab?.dispose();
    const contents = await cluster?.contents().finally(cluster.stop);
    expect(contents).toEqual([]);
  });

  test('a partition parts two machines that a third still reaches', async () => {
    await lab.ok(['fault', 'partition', 'a', 'b']);
    expect([...(await fromA()), await reaches('c', 'b')]).toEqual([false, true, true]);
    await lab.ok(['fault', 'heal']);
    expect(await fromA()).toEqual([true, true]);
  });

  test('a cut outlasts an up', async () => {
    await lab.ok(['fault', 'cut', 'c']);
    await lab.ok(['up']);
    expect(await fromA()).toEqual([true, false]);
    await lab.ok(['fault', 'heal']);
    expect(await fromA()).toEqual([true, true]);
  });

  test('a frozen machine counts as running, and a crashed one is stopped', async () => {
    const power = async (name) =>
      (await cluster.query('/instances?recursion=1')).find((each) => each.name.endsWith(`-${name}`)).status;
    await lab.ok(['fault', 'freeze', 'b']);
    await lab.ok(['fault', 'crash', 'c']);
    expect([await power('b'), await states()]).toEqual(['Frozen', ['running', 'running', 'stopped']]);
    expect(await reaches('a', 'b')).toBe(false);
    expect((await lab.ok(['fault', 'heal'])).all).not.toContain('warning');
    expect([await power('b'), await reaches('a', 'b')]).toEqual(['Running', true]);
    expect((await lab.ephman(['fault', 'delay', '10ms'])).stderr).toContain('the incus engine cannot');
  });

  test('clones have the disks and networks of their own, outlive the original, and can be reset', async () => {
    await lab.ok(['destroy', '-f', 'c']);
    await lab.ssh('a', 'echo course >note; sync');
    const main = join(lab.root, 'class');
    await lab.ok(['clone', 'student', '--count', '2', '-d', main]);
    await lab.ok(['destroy', '-f']);
    const [first, second] = [1, 2].map((number) => ({ cwd: join(main, `student-${number}`) }));
    await lab.ok(['halt', 'b'], second);
    expect([await reaches('a', 'b', first), await reaches('a', 'b', second)]).toEqual([true, false]);
    await lab.ssh('a', 'echo scribble >note', second);
    await lab.ok(['reset', '-f'], second);
    expect(await lab.ssh('a', 'cat note; hostname; grep -c ephman .ssh/authorized_keys', second)).toBe('course\na\n1');
    expect(await reaches('a', 'b', second)).toBe(true);
  });
});
