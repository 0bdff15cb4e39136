import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { splitMigration } from '../../src/engines/qemu/migration-stream.ts';
import { sandbox } from '../support/sandbox.js';

const PAGE = 4096;
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')));
const number = (value) => Buffer.from(value.toString(16).padStart(16, '0'), 'hex');
const named = (name) => bytes([name.length], name);
const page = (index, fill, name) =>
  bytes(
    number(index * PAGE + (fill ? 8 : 2) + (name ? 0 : 0x20)),
    name ? named(name) : '',
    fill ? fill.repeat(PAGE) : '\0',
  );

const END = bytes(number(0x10), '\x7e\0\0\0\x02');
const HEAD = bytes(
  'QEVM\0\0\0\x03\x01\0\0\0\x02\x03ram\0\0\0\0\0\0\0\x04',
  ...[number(8 * PAGE + 4), named('pc.ram'), number(6 * PAGE), named('pc.rom'), number(2 * PAGE)],
  END,
  '\x02\0\0\0\x02',
);
const LAST = bytes(END, '\x08\0\x0b\0\0', '\x03\0\0\0\x02');

/** Each part is the stream's, with whether it is to remain. */
async function split(parts, chunkSize) {
  const { root } = sandbox();
  const stream = bytes(...parts.map(([part]) => part));
  const chunks = Array.from({ length: Math.ceil(stream.length / chunkSize) }, (_, index) =>
    stream.subarray(index * chunkSize, (index + 1) * chunkSize),
  );
  const files = { memory: join(root, 'memory'), rest: join(root, 'rest') };
  await splitMigration(chunks, { name: 'pc.ram', size: 6 * PAGE }, files);
  expect(readFileSync(files.rest).equals(bytes(...parts.flatMap(([part, remains]) => (remains ? [part] : []))))).toBe(
    true,
  );
  return readFileSync(files.memory, 'latin1').replace(/(.)\1{4095}/g, '$1');
}

test.each([7, 1000, 65_536])('pages move into the file, and the rest remains, in chunks of %i bytes', async (size) => {
  const parts = [
    [HEAD, true],
    [page(0, 'a', 'pc.ram'), true],
    [page(1, 'b')],
    [page(2, 'c')],
    [page(3)],
    [LAST, true],
    [page(4, 'e')],
    [page(1, 'B'), true],
    [page(0, 'r', 'pc.rom'), true],
    [page(1, 's'), true],
    [bytes(END, '\x04\0\0\0\x03\x05timer'), true],
  ];
  expect(await split(parts, size)).toBe('\0bc\0e\0');
});

test('from a record of an unknown kind on, all remains', async () => {
  const parts = [
    [HEAD, true],
    [page(0, 'a', 'pc.ram'), true],
    [page(1, 'b')],
    [number(0x400), true],
    [page(2, 'c'), true],
  ];
  expect(await split(parts, 1000)).toBe('\0b\0\0\0\0');
});
