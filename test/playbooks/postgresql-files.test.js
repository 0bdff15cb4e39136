import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ansibleDir, hasAnsible, machine, runOffline } from './support.js';

const templatesDir = join(ansibleDir, 'roles/postgresql/templates');
const templates = Object.fromEntries(
  readdirSync(templatesDir).map((name) => [join('templates', name), readFileSync(join(templatesDir, name))]),
);
const render = (name) => `{{ lookup('template', '${name}.j2') }}`;
const playbook = [
  {
    hosts: 'all',
    gather_facts: false,
    tasks: [
      { import_role: { name: 'lab', tasks_from: 'require-address' } },
      { set_fact: { ansible_facts: { os_family: '{{ family }}' } } },
      { import_role: { name: 'postgresql_replication', tasks_from: 'topology' } },
      { import_role: { name: 'postgresql', tasks_from: 'check' } },
      {
        copy: {
          dest: '{{ playbook_dir }}/{{ inventory_hostname }}.txt',
          content: `${render('ephman.conf')}${render('pg_hba.conf')}${render('pgpass')}
{% if postgresql_upstream %}${render('recovery.conf.in')}{% endif %}
packages: {{ postgresql_packages | join(' ') }}`,
        },
        delegate_to: 'localhost',
      },
    ],
  },
];

const replication = { rolename: 're\'p "l', password: 'a:b\\c $HOME ' };
const server = (host, version, family, postgresql) =>
  machine(host, {
    postgresql_version: version,
    family,
    postgresql: { replication, ...postgresql },
  });

const machines = {
  pgprimary: {
    a: server(11, '17', 'Debian', {
      settings: {
        listen_addresses: "'*'",
        log_line_prefix: "'%t ''x'' '",
        log_lock_waits: true,
        jit: false,
        log_temp_files: 0,
        cluster_name: "it's $a \\b",
        archive_command: "'a' && 'b'",
        search_path: ['a', 'b'],
        work_mem: null,
      },
      hba_lines: [
        'host all all 192.168.56.1/32 md5',
        'hostssl "my db", b all 192.168.56.0 255.255.255.0 reject',
        'host all other 192.168.56.41/32 md5',
        'host all any 0.0.0.0/0 md5',
      ],
    }),
  },
  pgstandby: {
    'New-1': server(12, '17', 'RedHat', { version: 17, packages: ['postgresql17-server', 'pgaudit_17'] }),
    old: server(13, '9.6', 'RedHat', {
      version: '9.6',
      replication: { ...replication, primary_host: '192.168.56.12' },
    }),
  },
};

test.skipIf(!hasAnsible)('the files that PostgreSQL is given', async () => {
  const { output, exitCode, read } = await runOffline('play.json', machines, {
    'play.json': JSON.stringify(playbook),
    ...templates,
  });
  expect(exitCode, output).toBe(0);
  const [primary, current, old] = ['a', 'New-1', 'old'].map((name) => read(`${name}.txt`).split('\n'));

  expect(primary.filter((line) => line.includes(' = '))).toEqual([
    "listen_addresses = '*'",
    'port = 5432',
    "log_line_prefix = '%t ''x'' '",
    'log_lock_waits = on',
    'jit = off',
    'log_temp_files = 0',
    "cluster_name = 'it''s $a \\\\b'",
    "archive_command = '''a'' && ''b'''",
    "search_path = 'a, b'",
  ]);
  expect(primary.filter((line) => line.startsWith('host')).map((line) => line.replace(/ #.*/, ''))).toEqual([
    'host all all 192.168.56.1/32 md5',
    'host all all 10.0.2.2/32 md5',
    'hostssl "my db", b all 192.168.56.0 255.255.255.0 reject',
    'hostssl "my db", b all 10.0.2.2/32 reject',
    'host all other 192.168.56.41/32 md5',
    'host all any 0.0.0.0/0 md5',
    'host replication "re\'p ""l" samenet scram-sha-256',
  ]);
  expect(primary).toContain('*:*:replication:re\'p "l:a\\:b\\\\c $HOME ');
  expect(primary).toContain('packages: postgresql');

  expect(current).toContain(
    `primary_conninfo = 'host=192.168.56.11 port=5432 user=''re\\\\''p "l'' application_name=New-1'`,
  );
  expect(current).toContain("primary_slot_name = 'ephman_new_1'");
  expect(current).toContain('packages: postgresql17-server postgresql17-contrib pgaudit_17');

  // Before version 12 these are refused anywhere but in recovery.conf.
  const recoveryBegins = old.indexOf('standby_mode = on');
  expect(old.slice(0, recoveryBegins).join('\n')).not.toMatch(/primary_|recovery_target/);
  expect(old.slice(0, recoveryBegins)).toContain("wal_level = 'hot_standby'");
  expect(old[recoveryBegins + 1]).toMatch(/^primary_conninfo = 'host=192\.168\.56\.12 /);
  expect(old).toContain('host all all samenet md5');
  expect(old).toContain('packages: postgresql96-server postgresql96-contrib');
});
