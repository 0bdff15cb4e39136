import { afterAll, beforeAll, expect, test } from 'vitest';
import { advisedPort, changesIn, createPlaybookLab, queryFromHost } from '../support/template-lab.js';

// In the manner of ephemeral-machines: quoted settings, and the host admitted as the network's .1 address alone.
const configuration = `
defaults:
  box: local/debian-pg
  memory: 512
  postgresql:
    settings:
      listen_addresses: "'*'"
      log_line_prefix: "'%t [%p]: '"
      max_wal_senders: 5
    hba_lines:
    - "local  all          postgres                     peer"
    - "host   all          all       192.168.122.1/32   md5"
    - "host   replication  copier    192.168.122.42/32  md5"
    replication:
      rolename: copier
      password: 'it''s "a" $ecret: \\1'
machines:
  srv1:
    private_networks:
      _listitem_122: {ip_private: 192.168.122.41, resolvname: first}
    fw_ports:
      _listitem_pgport: {guest: 5432, host: 55431}
  srv2:
    private_networks:
      _listitem_122: {ip_private: 192.168.122.42, resolvname: second}
    fw_ports:
      _listitem_pgport: {guest: 5432, host: 55432}
    postgresql:
      replication: {primary_host: first}
ansible:
  dir: ansible
  playbook: pg-repli-playbook.yaml
  groups:
    pgprimary: [srv1]
    pgstandby: [srv2]
`;
const reader = { user: 'reader', password: 'let me in', database: 'postgres' };

let lab;
let up;
beforeAll(async () => {
  lab = createPlaybookLab({ 'vagrant.yaml': configuration });
  up = await lab.ok(['up']);
  await lab.query(
    'srv1',
    `CREATE ROLE reader LOGIN PASSWORD '${reader.password}';
     CREATE TABLE note AS SELECT 'hello' AS text; GRANT SELECT ON note TO reader`,
  );
});
afterAll(() => lab?.dispose());

test('a row written on the primary is read on the standby', async () => {
  const read = () => lab.query('srv2', 'SELECT text, pg_is_in_recovery() FROM note');
  await expect.poll(read, { timeout: 300_000, interval: 1000 }).toBe('hello|t');
});

test.each(['srv1', 'srv2'])('the host reads it on %s, at the port that `up` printed', async (machine) => {
  const port = advisedPort(up, machine);
  expect(await queryFromHost({ ...reader, port }, 'SELECT text FROM note')).toBe('hello');
});

test('a second provision changes nothing', async () => {
  expect(changesIn(await lab.ok(['provision']))).toEqual({ srv1: 0, srv2: 0 });
});

test('replication goes on after a reset', async () => {
  await lab.ok(['reset', '-f']);
  await lab.query('srv1', "CREATE TABLE note AS SELECT 'again' AS text");
  await expect
    .poll(() => lab.query('srv2', 'SELECT text FROM note'), { timeout: 300_000, interval: 1000 })
    .toBe('again');
});
