import { chmodSync, existsSync, readdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { pullFolder } from '../../src/guest/folders/pull.ts';
import { pushFolder } from '../../src/guest/folders/push.ts';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';

const AWKWARD = "a 'b' $(c)\n@d";
const { signal } = new AbortController();

// Stand-ins for ssh and sudo run the guest's side in a directory here; the real path is covered in test/vm.
function pair(files) {
  const box = sandbox({
    'bin/ssh': '#!/bin/sh\nwhile [ "$1" != db ]; do shift; done; shift; exec sh -c "$*"',
    'bin/sudo': '#!/bin/sh\nwhile [ "$1" != sh ]; do shift; done; exec "$@"',
    ...files,
  });
  for (const name of ['ssh', 'sudo']) chmodSync(join(box.dir, 'bin', name), 0o755);
  vi.stubEnv('PATH', `${join(box.dir, 'bin')}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  const folder = { host: 'host', guest: join(box.dir, 'the guest'), exclude: ['*.tmp'], options: {} };
  const target = { name: 'db', sshConfig: join(box.dir, 'ssh_config') };
  const link = { target, folder, hostDir: join(box.dir, 'host'), ledger: join(box.dir, 'ledger.json') };
  return {
    ...box,
    push: (hasRsync = false) => pushFolder(link, { user: userInfo().username, hasRsync, signal }),
    pull: async () => (await pullFolder(link, signal)).map(({ savedAs }) => savedAs).sort(),
  };
}

describe.runIf(process.platform === 'linux')('synced folders', () => {
  test.each(findProgram('rsync') ? [true, false] : [false])(
    'are sent (rsync: %s), sparing newer files',
    async (hasRsync) => {
      const box = pair({
        [`host/sub/${AWKWARD}`]: 'x',
        'host/a.tmp': '',
        'host/old': 'host',
        'the guest/old': 'guest',
      });
      utimesSync(join(box.dir, 'host/old'), 1, 1);
      await box.push(hasRsync);
      expect(box.read(`the guest/sub/${AWKWARD}`)).toBe('x');
      expect(box.read('the guest/old')).toBe('guest');
      expect(existsSync(join(box.dir, 'the guest/a.tmp'))).toBe(false);
    },
  );

  test("bring back the guest's work once, and overwrite nothing", async () => {
    const box = pair({ 'host/notes': 'host', 'host/deleted': 'x', 'host/edited': 'one' });
    await box.push();
    rmSync(join(box.dir, 'host/deleted'));
    box.write({ 'host/edited': 'second', 'the guest/notes': 'guest', [`the guest/new/${AWKWARD}`]: 'dump' });
    expect(await box.pull()).toEqual([`new/${AWKWARD}`, 'notes.from-db']);
    expect(['notes', 'notes.from-db', 'edited'].map((name) => box.read(`host/${name}`))).toEqual([
      'host',
      'guest',
      'second',
    ]);
    expect(await box.pull()).toEqual([]);

    box.write({ 'the guest/notes': 'guest again' });
    expect(await box.pull()).toEqual(['notes.from-db.2']);
  });

  test('never write through a link on the host', async () => {
    const box = pair({ 'outside/keep': '', 'host/keep': '', 'the guest/link/file': 'x' });
    symlinkSync('../outside', join(box.dir, 'host/link'));
    expect(await box.pull()).toEqual(['link.from-db/file']);
    expect(readdirSync(join(box.dir, 'outside'))).toEqual(['keep']);
  });
});
