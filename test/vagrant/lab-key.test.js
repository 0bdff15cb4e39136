import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ensureKeyPair } from '../../src/guest/keys.ts';
import { sandbox } from '../support/sandbox.js';

const ruby = (...args) => spawnSync('ruby', ['-rnet/ssh', '-e', ...args], { encoding: 'utf8' });

test.runIf(ruby('0').status === 0)("Vagrant's SSH library can sign with a lab's key", async () => {
  const file = join(sandbox({}).dir, 'key');
  await ensureKeyPair(file, 'ecdsa');
  const sign = 'print Net::SSH::KeyFactory.load_private_key(ARGV[0]).ssh_do_sign("text").empty?';
  expect(ruby(sign, file)).toMatchObject({ stdout: 'false', stderr: '' });
});
