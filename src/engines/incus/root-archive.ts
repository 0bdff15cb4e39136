import { closeSync, createWriteStream, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Header, type HeaderData, Pax } from 'tar';
import { EphmanError } from '../../system/errors.ts';

// Read by hand, because mounting needs root, and debugfs drops owners without it and set-user-id bits even with it.
// The layout is in the kernel's Documentation/filesystems/ext4.

type Read = (offset: number, length: number) => Buffer;
type Extent = { readonly logical: number; readonly start: number; readonly length: number };

const [SECTOR, CHUNK] = [512, 1024 * 1024];
const [SUPERBLOCK, MAGIC, ROOT_INODE] = [1024, 0xef53, 2];
const [EXTENTS, SIXTY_FOUR_BITS, META_GROUPS, INLINE_DATA] = [0x40, 0x80, 0x10, 0x8000];
const TYPES: Readonly<Record<number, HeaderData['type']>> = { 4: 'Directory', 8: 'File', 10: 'SymbolicLink' };

/** A container has no kernel and mounts no disk. */
const LEFT_OUT = /^(boot\/|(usr\/)?lib\/modules\/|etc\/fstab$|lost\+found$)/;

/** A container gets no seed for cloud-init, which would have set up its way out. */
const ADDED = {
  'etc/cloud/cloud-init.disabled': '',
  'etc/systemd/network/99-eth0.network': '[Match]\nName=eth0\n[Network]\nDHCP=ipv4\n[DHCPv4]\nClientIdentifier=mac\n',
};

/** Writes the largest ext4 file system of a raw disk as a tar file, without its extended attributes. */
export async function writeRootArchive(disk: string, file: string, name: string, signal: AbortSignal): Promise<void> {
  const descriptor = openSync(disk, 'r');
  const from =
    (start: number): Read =>
    (offset, length) => {
      const buffer = Buffer.alloc(length);
      readSync(descriptor, buffer, 0, length, start + offset);
      return buffer;
    };
  try {
    const blockCount = (read: Read): number => read(SUPERBLOCK + 4, 4).readUInt32LE();
    const [root] = partitionStarts(from(0))
      .map(from)
      .filter(isExt4)
      .sort((a, b) => blockCount(b) - blockCount(a));
    const archive = root && archiveOf(root);
    if (!archive) {
      throw new EphmanError(`${name} cannot become a container: its root is not a plain ext4 partition`, {
        hint: 'Use a Debian or Ubuntu image, or `provider.incus.type: vm`.',
      });
    }
    await pipeline(archive, createWriteStream(file), { signal });
  } finally {
    closeSync(descriptor);
  }
}

function partitionStarts(read: Read): number[] {
  const isGpt = read(SECTOR, 8).toString('latin1') === 'EFI PART';
  const sectors = isGpt
    ? Array.from({ length: 128 }, (_, index) => Number(read(2 * SECTOR + index * 128 + 32, 8).readBigUInt64LE()))
    : [0, 1, 2, 3].map((index) => read(446 + index * 16 + 8, 4).readUInt32LE());
  return [0, ...sectors.filter(Boolean)].map((sector) => sector * SECTOR);
}

function isExt4(read: Read): boolean {
  const block = read(SUPERBLOCK, 1024);
  return (
    block.readUInt16LE(0x38) === MAGIC && (block.readUInt32LE(0x60) & (EXTENTS | META_GROUPS | INLINE_DATA)) === EXTENTS
  );
}

/** Undefined for a file system that holds no system, such as /boot. */
function archiveOf(read: Read): Iterable<Buffer> | undefined {
  const { inodeAt, contentOf, entriesOf } = openExt4(read);
  const firstPaths = new Map<number, string>();
  function* walk(directory: number, prefix: string): Generator<Buffer> {
    for (const [name, number] of entriesOf(inodeAt(directory))) {
      const [path, inode] = [prefix + name, inodeAt(number)];
      const type = TYPES[inode.readUInt16LE(0) >> 12];
      if (!type || LEFT_OUT.test(path)) continue;
      const first = firstPaths.get(number);
      firstPaths.set(number, first ?? path);
      if (first) yield* headerOf(inode, { path, type: 'Link', linkpath: first });
      else if (type === 'SymbolicLink')
        yield* headerOf(inode, { path, type, linkpath: `${Buffer.concat([...contentOf(inode)])}` });
      else if (type === 'Directory') {
        yield* headerOf(inode, { path: `${path}/`, type });
        yield* walk(number, `${path}/`);
      } else {
        yield* headerOf(inode, { path, type, size: sizeOf(inode) });
        yield* contentOf(inode);
        yield Buffer.alloc(-sizeOf(inode) & (SECTOR - 1));
      }
    }
  }
  function* archive(): Generator<Buffer> {
    yield* headerOf(inodeAt(ROOT_INODE), { path: './', type: 'Directory' });
    yield* walk(ROOT_INODE, '');
    for (const [path, text] of Object.entries(ADDED)) {
      yield* headerOf(inodeAt(ROOT_INODE), { path, type: 'File', mode: 0o644, size: text.length });
      yield Buffer.from(text.padEnd(Math.ceil(text.length / SECTOR) * SECTOR, '\0'));
    }
    yield Buffer.alloc(2 * SECTOR);
  }
  return entriesOf(inodeAt(ROOT_INODE)).has('etc') ? archive() : undefined;
}

function* headerOf(inode: Buffer, entry: HeaderData): Generator<Buffer> {
  const data = {
    size: 0,
    mode: inode.readUInt16LE(0) & 0o7777,
    uid: inode.readUInt16LE(0x2) + inode.readUInt16LE(0x78) * 2 ** 16,
    gid: inode.readUInt16LE(0x18) + inode.readUInt16LE(0x7a) * 2 ** 16,
    mtime: new Date(inode.readUInt32LE(0x10) * 1000),
    ...entry,
  };
  const block = Buffer.alloc(SECTOR);
  const needsPax = new Header(data).encode(block);
  if (needsPax) yield new Pax(data).encode();
  yield block;
}

function openExt4(read: Read) {
  const superblock = read(SUPERBLOCK, 1024);
  const blockSize = 1024 << superblock.readUInt32LE(0x18);
  const [inodesInGroup, inodeSize] = [superblock.readUInt32LE(0x28), superblock.readUInt16LE(0x58)];
  const groupSize = superblock.readUInt32LE(0x60) & SIXTY_FOUR_BITS ? superblock.readUInt16LE(0xfe) : 32;
  const groups = (superblock.readUInt32LE(0x14) + 1) * blockSize;

  function inodeAt(number: number): Buffer {
    const table = read(groups + Math.floor((number - 1) / inodesInGroup) * groupSize + 8, 4).readUInt32LE();
    return read(table * blockSize + ((number - 1) % inodesInGroup) * inodeSize, 128);
  }

  /** In bytes. An extent that is reserved and unwritten, which has its top bit set, reads as a hole does. */
  function extentsOf(node: Buffer): Extent[] {
    const entries = Array.from({ length: node.readUInt16LE(2) }, (_, index) => node.subarray(12 + index * 12));
    const isLeaf = node.readUInt16LE(6) === 0;
    if (!isLeaf) return entries.flatMap((entry) => extentsOf(read(entry.readUInt32LE(4) * blockSize, blockSize)));
    return entries
      .filter((entry) => entry.readUInt16LE(4) <= 0x8000)
      .map((entry) => ({
        logical: entry.readUInt32LE(0) * blockSize,
        length: entry.readUInt16LE(4) * blockSize,
        start: entry.readUInt32LE(8) * blockSize,
      }));
  }

  function* contentOf(inode: Buffer): Generator<Buffer> {
    const [size, blocks] = [sizeOf(inode), inode.subarray(0x28, 0x64)];
    const isShortLink = TYPES[inode.readUInt16LE(0) >> 12] === 'SymbolicLink' && size < blocks.length;
    if (isShortLink) return yield blocks.subarray(0, size);
    const extents = size > 0 ? extentsOf(blocks) : [];
    for (let offset = 0; offset < size; offset += CHUNK) {
      const chunk = Buffer.alloc(Math.min(CHUNK, size - offset));
      for (const { logical, start, length } of extents) {
        const [from, to] = [Math.max(logical, offset), Math.min(logical + length, offset + chunk.length)];
        if (from < to) read(start + from - logical, to - from).copy(chunk, from - offset);
      }
      yield chunk;
    }
  }

  /** Names with their inodes' numbers. An index of names hides in entries that look deleted. */
  function entriesOf(directory: Buffer): Map<string, number> {
    const data = Buffer.concat([...contentOf(directory)]);
    const entries = new Map<string, number>();
    for (let at = 0; at < data.length; at += data.readUInt16LE(at + 4) || blockSize) {
      const name = data.toString('utf8', at + 8, at + 8 + data.readUInt8(at + 6));
      if (data.readUInt32LE(at) > 0 && !/^\.\.?$|\//.test(name)) entries.set(name, data.readUInt32LE(at));
    }
    return entries;
  }

  return { inodeAt, contentOf, entriesOf };
}

function sizeOf(inode: Buffer): number {
  return inode.readUInt32LE(0x4) + inode.readUInt32LE(0x6c) * 2 ** 32;
}
