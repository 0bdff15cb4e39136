import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createIncusLab, startCluster, whyNoIncus } from '../support/incus.js';
import { launcher } from '../support/sandbox.js';

describe.skipIf(whyNoIncus())('trouble on an Incus cluster', () => {
  let cluster;
  beforeAll(async () => {
    cluster = await startCluster();
  });
  afterAll(() => cluster?.stop());

  function labOf(machines) {
    const lab = createIncusLab(cluster, machines);
    onTestFinished(lab.dispose);
    return lab;
  }

  test('destroy clears up after an up that was killed, and touches nothing else', async () => {
    await cluster.incus('create', '--empty', 'bystander');
    const before = await cluster.contents();
    const lab = labOf({ a: { ip: '192.168.56.10' }, b: { ip: '192.168.56.11' } });
    const up = lab.ephman(['up']);
    const creating = async () => JSON.stringify(await cluster.query('/operations?recursion=1'));
    await expect.poll(creating, { timeout: 300_000, interval: 100 }).toMatch(/Creating instance.*instances\/project-/);
    up.kill('SIGKILL');
    await up;
    await lab.ok(['destroy', '-f']);
    expect(await cluster.contents()).toEqual(before);
    await cluster.incus('delete', 'bystander');
  });

  test('a quota is named', async () => {
    await cluster.incus('project', 'create', 'small', '-c', 'features.images=false', '-c', 'features.profiles=false');
    await cluster.incus('project', 'set', 'small', 'limits.memory=100MiB');
    const lab = labOf({ a: {} });
    const { exitCode, stderr } = await lab.ephman(['up'], { env: { INCUS_PROJECT: 'small' } });
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/quota .* is used up.*limits\.memory/s)]);
  });

  test('a full pool is named', async () => {
    const source = join(cluster.dir, 'tiny');
    mkdirSync(source);
    for (const member of ['m1', 'm2']) {
      const pid = readFileSync(join(cluster.dir, `${member}.pid`), 'utf8').trim();
      await execa('nsenter', ['--target', pid, '--mount', 'mount', '-t', 'tmpfs', '-o', 'size=1m', 'none', source]);
      await cluster.incus('storage', 'create', 'tiny', 'dir', `source=${source}`, '--target', member);
    }
    await cluster.incus('storage', 'create', 'tiny', 'dir');
    const { exitCode, stderr } = await labOf({ a: { provider: { incus: { pool: 'tiny' } } } }).ephman(['up']);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining('the storage pool of Incus is full')]);
  });

  test('a lab works over HTTPS alone, until its certificate expires', async () => {
    const lab = createIncusLab(cluster, { a: { provider: { incus: { remote: 'class', member: 'm2' } } } });
    onTestFinished(lab.remove);
    const settings = join(lab.root, 'incus');
    const [bash, ...enter] = [...cluster.prefix, 'env', '-u', 'INCUS_DIR', `INCUS_CONF=${settings}`];
    const inside = (...words) => execa(bash, [...enter, ...words], { cwd: lab.dir, env: lab.env, stdin: 'ignore' });
    const ephman = (...args) => inside(process.execPath, launcher, ...args);
    await inside(
      'incus',
      'remote',
      'add',
      'class',
      await cluster.incus('config', 'trust', 'add', '--quiet', 'trainer'),
    );
    await ephman('up');
    expect((await ephman('ssh', 'a', '--', 'hostname')).stdout).toBe('a');

    const [certificate, key] = [join(settings, 'client.crt'), join(settings, 'client.key')];
    await execa('openssl', ['x509', '-in', certificate, '-signkey', key, '-days', '-1', '-out', certificate]);
    const { machines } = JSON.parse((await ephman('status', '--json')).stdout);
    const expired = expect.stringContaining('the certificate of the incus client expired on');
    expect(machines).toMatchObject([{ state: 'unknown', reason: expired }]);
  });
});
