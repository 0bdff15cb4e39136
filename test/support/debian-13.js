import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { execa } from 'execa';
import { listDirectory } from '../../src/system/files.ts';
import { cacheHome } from './images.js';
import { isolatedEnv, launcher, repository } from './sandbox.js';

const script = join(repository, 'test/support/debian-disk.sh');
const shelf = join(cacheHome, 'debian-13');
const disks = join(shelf, createHash('sha256').update(readFileSync(script)).digest('hex').slice(0, 12));

/** The path of a disk as Debian publishes it: amd64, arm64, uefi, box or network-manager. It is built once. */
export async function debian13Disk(kind = 'amd64') {
  const disk = join(disks, `${kind}.qcow2`);
  if (existsSync(disk)) return disk;
  if (!existsSync(disks)) for (const old of listDirectory(shelf)) rmSync(join(shelf, old), { recursive: true });
  mkdirSync(disks, { recursive: true });
  const base = ['amd64', 'arm64'].includes(kind) ? [] : [await debian13Disk()];
  const asRoot = process.getuid() === 0 ? [] : ['sudo'];
  const [file, ...args] = [...asRoot, 'bash', script, disk, kind, ...base];
  await execa(file, args);
  return disk;
}

/** Puts that disk among the images that every test lab sees, and resolves to its name. */
export async function debian13Image(kind = 'amd64') {
  const [name, disk] = [`test/debian-13-${kind}`, await debian13Disk(kind)];
  if (existsSync(`${disk}.added`)) return name;
  const env = { ...isolatedEnv(dirname(disk)), EPHMAN_HOME: cacheHome };
  const add = ['image', 'add', '--force', name, disk, ...(kind === 'box' ? ['--box'] : [])];
  await execa(process.execPath, [launcher, ...add], { env, extendEnv: false });
  writeFileSync(`${disk}.added`, '');
  return name;
}

/** A loopback server laid out as Debian's is. With `env`, `box: debian/13` comes from it. */
export async function serveDebian13() {
  const [disk, name] = [await debian13Disk(), 'debian-13-genericcloud-amd64.qcow2'];
  const hash = createHash('sha512');
  await pipeline(createReadStream(disk), hash);
  const sums = `${hash.digest('hex')}  ${name}\n`;
  const requests = [];
  const server = createServer(({ url }, response) => {
    const file = url.replace('/images/cloud/trixie/latest/', '');
    requests.push(file);
    if (file === name) createReadStream(disk).pipe(response.setHeader('content-length', statSync(disk).size));
    else if (file === 'SHA512SUMS') response.end(sums);
    else response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const env = { EPHMAN_MIRROR_DEBIAN: `http://127.0.0.1:${server.address().port}` };
  return { env, requests, close: () => server.close() };
}
