const BLOCK = 2048;
// After the 16 blocks that are the system's: the volume, the end of descriptors, both path tables, the directory.
const [VOLUME, TERMINATOR, PATHS, ROOT] = [16, 17, 18, 20];

/**
 * An ISO 9660 (ECMA-119) disk with a few files at its root. Linux shows their names in lower case. It is written here
 * since no host is sure to have a program for it, and Red Hat's QEMU cannot serve a directory as a disk.
 */
export function isoImage(label: string, files: Readonly<Record<string, string>>): Buffer {
  let next = ROOT + 1;
  const placed = Object.entries(files)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, text]) => {
      const file = { name: `${name.toUpperCase()}.;1`, content: Buffer.from(text), block: next };
      next += Math.ceil(file.content.length / BLOCK);
      return file;
    });
  // Readers look ahead of the last file.
  const image = Buffer.alloc((next + 150) * BLOCK);
  const put = (block: number, offset: number, ...parts: readonly (Buffer | string)[]): void =>
    void Buffer.concat(parts.map((part) => Buffer.from(part))).copy(image, block * BLOCK + offset);

  put(VOLUME, 0, '\x01CD001\x01\0', ' '.repeat(32), label.padEnd(32));
  put(VOLUME, 80, bothEndian(image.length / BLOCK, 4));
  put(VOLUME, 120, bothEndian(1, 2), bothEndian(1, 2), bothEndian(BLOCK, 2), bothEndian(10, 4), Buffer.of(PATHS));
  put(VOLUME, 151, Buffer.of(PATHS + 1));
  put(VOLUME, 156, directoryRecord('\0', ROOT, BLOCK));
  put(VOLUME, 881, '\x01');
  put(TERMINATOR, 0, Buffer.of(255), 'CD001\x01');
  put(PATHS, 0, Buffer.of(1, 0, ROOT, 0, 0, 0, 1, 0));
  put(PATHS + 1, 0, Buffer.of(1, 0, 0, 0, 0, ROOT, 0, 1));
  const records = placed.map(({ name, block, content }) => directoryRecord(name, block, content.length));
  put(ROOT, 0, directoryRecord('\0', ROOT, BLOCK), directoryRecord('\x01', ROOT, BLOCK), ...records);
  for (const { block, content } of placed) put(block, 0, content);
  return image;
}

function directoryRecord(name: string, block: number, size: number): Buffer {
  const length = 34 + name.length - (name.length % 2);
  const date = [70, 1, 1, 0, 0, 0, 0];
  const flags = block === ROOT ? 2 : 0;
  const fields = [bothEndian(block, 4), bothEndian(size, 4), Buffer.of(...date, flags, 0, 0), bothEndian(1, 2)];
  return Buffer.concat([Buffer.of(length, 0), ...fields, Buffer.of(name.length), Buffer.from(name)], length);
}

function bothEndian(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes * 2);
  buffer.writeUIntLE(value, 0, bytes);
  buffer.writeUIntBE(value, bytes, bytes);
  return buffer;
}
