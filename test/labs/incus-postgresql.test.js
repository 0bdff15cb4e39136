import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createIncusLab, startCluster, whyNoIncus } from '../support/incus.js';
import { advisedPort, createTemplateLab, queryFromHost } from '../support/template-lab.js';

const patiently = { timeout: 120_000, interval: 1000 };
const STREAMING = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'";

describe.skipIf(whyNoIncus())('pg-repli on an Incus cluster', () => {
  let cluster;
  let lab;
  let up;
  let password;
  const machines = async () =>
    Object.fromEntries((await lab.json(['status'])).machines.map((each) => [each.name, each]));
  const fromHost = (sql, machine = 'primary') =>
    queryFromHost({ port: advisedPort(up, machine), user: 'lab', password, database: 'lab' }, sql);

  beforeAll(async () => {
    cluster = await startCluster();
    lab = await createTemplateLab('pg-repli', { box: 'local/debian-pg', standbys: 1 });
    Object.assign(lab.env, cluster.env);
    lab.write({ 'defaults.yaml': `${lab.read('defaults.yaml').trimEnd()}\n  provider: {incus: {type: container}}\n` });
    up = await lab.ok(['up', '--engine', 'incus']);
    ({ password } = await lab.json(['params']));
  });
  afterAll(async () => {
    await lab?.dispose();
    await cluster?.stop();
  });

  test('the cluster places the servers apart, and a row from the host reaches the standby', async () => {
    const { primary, standby1 } = await machines();
    expect([primary.host, standby1.host].sort()).toEqual(['m1', 'm2']);
    await fromHost("CREATE TABLE note AS SELECT 'hello' AS text");
    await expect.poll(() => lab.query('standby1', 'SELECT text FROM note', 'lab'), patiently).toBe('hello');
  });

  test('a twin with the same addresses sees nothing of it', async () => {
    const { primary, standby1 } = await machines();
    const twin = createIncusLab(cluster, { primary: { ip: primary.ips[0] } }, 'local/debian-pg');
    try {
      const { all } = await twin.ok(['up']);
      expect(all).not.toContain('sending');
      expect(await twin.ssh('primary', `ping -c 2 -W 1 ${standby1.ips[0]} || true`)).toContain(' 0 received');
      await fromHost("UPDATE note SET text = 'still'");
      await expect.poll(() => lab.query('standby1', 'SELECT text FROM note', 'lab'), patiently).toBe('still');
    } finally {
      await twin.dispose();
    }
  });

  test('reset goes back to the provisioned lab, which replicates again', async () => {
    await lab.ok(['reset', '-f']);
    await expect.poll(() => lab.query('primary', STREAMING), patiently).toBe('1');
    expect(await fromHost("SELECT to_regclass('note') IS NULL")).toBe('t');
  });

  test("while a member is away its machine is unknown and kept, and the other's can be used", async () => {
    const before = Object.values(await machines());
    const [near, far] = ['m1', 'm2'].map((member) => before.find(({ host }) => host === member).name);
    await lab.ssh(far, 'echo kept >note');
    await cluster.stopMember('m2');
    const offline = expect.stringContaining('m2, which is offline');
    expect(await machines()).toMatchObject({
      [near]: { state: 'running' },
      [far]: { state: 'unknown', reason: offline },
    });
    expect(await lab.ssh(near, 'hostname')).toBe(near);
    for (const command of [
      ['up', far],
      ['destroy', '-f', far],
      ['reset', '-f'],
    ]) {
      expect(await lab.ephman(command)).toMatchObject({ exitCode: 1, all: offline });
    }
    await cluster.startMember('m2');
    await expect.poll(async () => (await machines())[far].state, patiently).toBe('running');
    await lab.ok(['up']);
    expect(await lab.ssh(far, 'cat note')).toBe('kept');
    await fromHost('CREATE TABLE back AS SELECT 1 AS one');
    expect(await fromHost('SELECT pg_is_in_recovery()', 'standby1')).toBe('t');
    await expect.poll(() => lab.query('standby1', 'SELECT one FROM back', 'lab'), patiently).toBe('1');
  });

  test('destroy leaves the cluster empty', async () => {
    await lab.ok(['destroy', '-f']);
    expect(await cluster.contents()).toEqual([]);
  });
});
