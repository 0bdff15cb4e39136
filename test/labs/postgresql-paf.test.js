import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { changesIn, createTemplateLab } from '../support/template-lab.js';

const patiently = { timeout: 900_000, interval: 5000 };

let lab;
let password;
beforeAll(async () => {
  lab = await createTemplateLab('pg-repli-paf', { box: 'local/debian-full' });
  ({ password } = await lab.json(['params']));
  await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

const login = () => ['PGHOST=pgvip', 'PGUSER=lab', `PGPASSWORD=${password}`, 'PGCONNECT_TIMEOUT=20'];
const throughVip = (machine, sql) => lab.run(machine, 'env', ...login(), 'psql', '-XAtq', '-c', sql);
const notes = (machine) => () =>
  lab.query(machine, "SELECT string_agg(text, ' '), pg_is_in_recovery() FROM note", 'lab');

async function failures() {
  const { tests } = JSON.parse((await lab.ephman(['test', '--json'])).stdout);
  return tests.filter(({ status }) => status !== 'passed').map(({ machine, name }) => `${machine} ${name}`);
}

describe("the manual's exercise", () => {
  test('the new cluster passes its tests', async () => {
    await expect.poll(failures, patiently).toEqual([]);
  });

  test('the primary is partitioned, and the others go on without it', async () => {
    await lab.ok(['fault', 'partition', 'pg1', 'pg2,pg3']);
    await expect.poll(() => throughVip('pg2', 'SELECT pg_is_in_recovery()'), patiently).toBe('f');
    await throughVip('pg2', 'CREATE TABLE failover ()');
    await expect
      .poll(failures, patiently)
      .toEqual(['pg1 has quorum', 'pg1 finds a primary at pgvip', 'pg1 is the primary or streams from it']);
  });

  test('after heal it is a member again, but cannot follow the new primary', async () => {
    await lab.ok(['fault', 'heal']);
    await expect.poll(failures, patiently).toEqual(['pg1 is the primary or streams from it']);
  });

  test('reset makes it the primary again', async () => {
    await lab.ok(['reset', '-f']);
    await expect.poll(failures, patiently).toEqual([]);
    expect(await lab.query('pg1', "SELECT pg_is_in_recovery(), to_regclass('failover')", 'lab')).toBe('f|');
  });
});

test('a row written at the virtual address reaches the standbys', async () => {
  await throughVip('pg2', "CREATE TABLE note AS SELECT 'before' AS text");
  for (const machine of ['pg2', 'pg3']) await expect.poll(notes(machine), patiently).toBe('before|t');
});

test('after the primary is killed, a standby is promoted and the virtual address answers', async () => {
  await lab.ok(['fault', 'crash', 'pg1']);
  await expect.poll(() => throughVip('pg2', 'SELECT pg_is_in_recovery()'), patiently).toBe('f');
  await throughVip('pg2', "INSERT INTO note VALUES ('after')");
  const both = async () => [await notes('pg2')(), await notes('pg3')()].sort();
  await expect.poll(both, patiently).toEqual(['before after|f', 'before after|t']);
});

test('the old primary stays out until provision makes it a standby, which changes nothing on the others', async () => {
  await lab.ok(['up']);
  expect(await lab.run('pg1', 'systemctl', 'show', '--value', '--property=ActiveState', 'pacemaker')).not.toBe(
    'active',
  );
  expect(changesIn(await lab.ok(['provision']))).toMatchObject({ pg2: 0, pg3: 0 });
  await expect.poll(notes('pg1'), patiently).toBe('before after|t');
});
