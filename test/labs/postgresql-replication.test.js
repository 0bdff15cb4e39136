import { afterAll, beforeAll, expect, test } from 'vitest';
import { advisedPort, createTemplateLab, expectTestsToNotice, queryFromHost } from '../support/template-lab.js';

const patiently = { timeout: 300_000, interval: 1000 };
const owner = { user: "O'Brien $1", password: 'a\'b"c $$ \\ :é', database: 'my "db"' };

/** Lays more keys over the template's, as a last include. */
function extend(keys) {
  lab.write({ 'more.yaml': JSON.stringify(keys) });
}

const awkward = {
  replication: { rolename: 'co"py \'er' },
  roles: [{ name: owner.user, password: owner.password }],
  databases: [{ name: owner.database, owner: owner.user }],
};
const shown = "SELECT current_setting('cluster_name'), current_setting('max_connections'), current_setting('work_mem')";
const startOf = (machine) => lab.query(machine, 'SELECT pg_postmaster_start_time()');

let lab;
let up;
beforeAll(async () => {
  lab = await createTemplateLab('pg-repli', { box: 'local/debian-pg', standbys: 1 });
  lab.write({ 'vagrant.yaml': lab.read('vagrant.yaml').replace('- machines.yaml', '$&\n  - more.yaml') });
  extend({ defaults: { postgresql: awkward } });
  up = await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

test('names and passwords with quotes, spaces and dollars arrive intact', async () => {
  const port = advisedPort(up, 'primary');
  await queryFromHost({ ...owner, port }, "CREATE TABLE note AS SELECT 'hello' AS text");
  const { password } = await lab.json(['params']);
  expect(await queryFromHost({ port, user: 'lab', password, database: 'lab' }, 'SELECT 1')).toBe('1');
});

test('a later standby joins through another, and each server gets a reload or the restart that it needs', async () => {
  const needRestart = { cluster_name: "it's $HOME \\ x", max_connections: 120 };
  const cascaded = { ansible_groups: ['pgstandby'], postgresql: { replication: { primary_host: 'standby1' } } };
  const primaryStart = await startOf('primary');
  extend({
    defaults: { postgresql: { ...awkward, settings: { work_mem: '9MB' } } },
    machines: { standby: { postgresql: { settings: needRestart } }, cascaded },
  });
  await lab.ok(['up']);

  await expect.poll(() => lab.query('cascaded', 'SELECT text FROM note', owner.database), patiently).toBe('hello');
  expect(await lab.query('standby1', 'SELECT slot_name, active FROM pg_replication_slots')).toBe('ephman_cascaded|t');
  expect(await lab.query('standby1', shown)).toBe("it's $HOME \\ x|120|9MB");
  expect(await lab.query('primary', "SELECT current_setting('work_mem')")).toBe('9MB');
  expect(await startOf('primary')).toBe(primaryStart);
});

test('replication goes on after a snapshot is restored', async () => {
  await lab.ok(['snapshot', 'save', 'joined']);
  await queryFromHost({ ...owner, port: advisedPort(up, 'primary') }, 'DROP TABLE note');
  await lab.ok(['snapshot', 'restore', 'joined']);
  await lab.query('primary', "UPDATE note SET text = 'again'", owner.database);
  await expect.poll(() => lab.query('cascaded', 'SELECT text FROM note', owner.database), patiently).toBe('again');
});

test("the template's tests notice a server that has stopped", () =>
  expectTestsToNotice(lab, 'standby1', 'sudo systemctl stop "postgresql*"'));
