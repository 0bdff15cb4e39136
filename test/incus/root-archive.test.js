import { randomBytes } from 'node:crypto';
import { chmodSync, linkSync, lstatSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { writeRootArchive } from '../../src/engines/incus/root-archive.ts';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';

const mkfs = findProgram('mkfs.ext4');
const { signal } = new AbortController();

// Each island of data is an extent, and more than four need a tree.
const islands = Array.from({ length: 12 }, () => [randomBytes(5000), Buffer.alloc(200_000)]);

test.skipIf(!mkfs).each([1024, 4096])('a partition with blocks of %i bytes comes out as it went in', async (size) => {
  const many = Array.from({ length: 200 }, (_, index) => [`root/etc/many/file-${index}`, `${index}`]);
  const { dir } = sandbox({
    ...Object.fromEntries(many),
    'root/etc/empty': '',
    'root/etc/fstab': 'left out',
    'root/bin/sudo': 'program',
    'root/sparse': Buffer.concat(islands.flat()),
    [`root/${'long-é/'.repeat(40)}file`]: 'deep',
  });
  const at = (path) => join(dir, path);
  chmodSync(at('root/bin/sudo'), 0o4755);
  linkSync(at('root/bin/sudo'), at('root/bin/sudoedit'));
  symlinkSync('sudo', at('root/bin/short'));
  symlinkSync('far/'.repeat(50), at('root/bin/long'));
  const table = Buffer.alloc(512);
  table.writeUInt32LE(2048, 446 + 16 + 8);
  writeFileSync(at('disk'), table);
  await execa(mkfs, ['-qF', '-b', `${size}`, '-d', 'root', '-E', `offset=${2048 * 512}`, 'disk', '16m'], { cwd: dir });

  await writeRootArchive(at('disk'), at('root.tar'), 'test', signal);
  mkdirSync(at('out'));
  await execa('tar', ['-xpf', 'root.tar', '-C', 'out'], { cwd: dir });
  const { stdout } = await execa('diff', ['-r', '--no-dereference', 'root', 'out'], { cwd: dir, reject: false });
  expect(stdout.split('\n')).toEqual(['Only in out/etc: cloud', 'Only in root/etc: fstab', 'Only in out/etc: systemd']);
  expect(lstatSync(at('out/bin/sudoedit'))).toMatchObject({ mode: 0o104755, nlink: 2, uid: process.getuid() });
});

test('a disk with another file system is refused', async () => {
  const { dir } = sandbox({ disk: 'XFSB' });
  const writing = writeRootArchive(join(dir, 'disk'), join(dir, 'root.tar'), 'rocky/9', signal);
  await expect(writing).rejects.toThrow('rocky/9 cannot become a container');
});
