import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { sandbox } from '../support/sandbox.js';
import { ansibleDir } from './support.js';

test.each([
  ['17', 'PHYSICAL RESERVE_WAL'],
  ['9.6', 'PHYSICAL RESERVE_WAL'],
  ['9.5', 'PHYSICAL'],
])('a standby of version %s asks for its slot as %s', async (version, kind) => {
  // Fails with the last word that it was given, which is psql's command.
  const box = sandbox({ PG_VERSION: version, runuser: '#!/bin/sh\nfor word; do :; done; echo "$word"; exit 1\n' });
  chmodSync(join(box.dir, 'runuser'), 0o755);
  const env = { PATH: `${box.dir}:${process.env.PATH}`, PGDATA: box.dir, PG_BIN: '', UPSTREAM: '', SLOT: 'ephman_a' };
  const { stderr } = await execa('bash', [join(ansibleDir, 'roles/postgresql/files/clone.sh')], { env, reject: false });
  expect(stderr.trim()).toBe(`CREATE_REPLICATION_SLOT ephman_a ${kind}`);
});
