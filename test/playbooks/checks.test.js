import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ansibleDir, hasAnsible, machine, runOffline } from './support.js';

const replication = { rolename: 'replicator', password: 'secret' };
const follows = (host, upstream) =>
  machine(host, { postgresql: { replication: { ...replication, primary_host: upstream } } });
const primary = { a: machine(11, { postgresql: { replication } }) };

describe.skipIf(!hasAnsible)('a playbook stops before it reaches a machine', () => {
  test.each([
    ['nfs', { nfsserver: {}, other: { a: {} } }, ['a machine in the group nfsserver and in the group nfsclient.']],
    ['pg-repli', { pgprimary: primary }, ['a machine in the group pgstandby.']],
    [
      'pg',
      { pg: { a: { postgresql: { version: 'latest', hba_lines: 'host all all all trust', roles: ['app'] } } } },
      ['postgresql.version must be a major version', 'postgresql.hba_lines must be a list', 'roles needs a name'],
    ],
    [
      'pg-repli',
      { pgprimary: { a: machine(11) }, pgstandby: {} },
      ['a: postgresql.replication.rolename is missing. postgresql.replication.password is missing.'],
    ],
    [
      'pg-repli',
      { pgprimary: primary, pgstandby: { b: follows(12, 'c'), c: follows(13, 'b'), d: follows(14, 'nowhere') } },
      [
        'b: postgresql.replication.primary_host is c, which does not lead',
        'd: postgresql.replication.primary_host is nowhere',
      ],
    ],
    ['pg-repli-paf', { pgprimary: primary, pgstandby: { b: machine(12) } }, ['paf.vip must be a free address']],
    ['k8s', { k8scontrol: { a: {} } }, ['a needs a private address']],
  ])('%s-playbook.yaml, case %#', async (name, groups, sentences) => {
    const { output, exitCode } = await runOffline(join(ansibleDir, `${name}-playbook.yaml`), groups);
    for (const sentence of sentences) expect(output).toContain(sentence);
    expect(output).not.toContain('Identify the distribution');
    expect(exitCode).toBe(2);
  });
});
