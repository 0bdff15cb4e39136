import { closeSync, ftruncateSync, openSync, writeFileSync, writeSync } from 'node:fs';

// QEMU's migration stream (migration/savevm.c and ram.c) has the memory in sections named "ram", as one record for each
// page. A second QEMU could load it into a file, but it reads every page that is zero, which takes several times as long.

const PAGE = 4096;
const RAM_SECTION = Buffer.from('\x03ram\0\0\0\0\0\0\0\x04', 'latin1');
const RECORD = { zero: 0x02, blocks: 0x04, page: 0x08, end: 0x10, sameBlock: 0x20 } as const;
const SECTION = { part: 0x02, last: 0x03, command: 0x08, footer: 0x7e } as const;

export type MemoryBlock = { readonly name: string; readonly size: number };

/**
 * Moves the pages of one block out of a stream, into a sparse file. What remains is a valid stream for a QEMU that has
 * that file as its memory. From anything that is not known here on, all remains: that shares less, and is still right.
 */
export async function splitMigration(
  stream: AsyncIterable<Buffer>,
  block: MemoryBlock,
  files: { readonly memory: string; readonly rest: string },
): Promise<void> {
  const [memory, rest] = [openSync(files.memory, 'w', 0o600), openSync(files.rest, 'w', 0o600)];
  try {
    ftruncateSync(memory, block.size);
    const parser = new Parser(block);
    let unread: Buffer = Buffer.alloc(0);
    for await (const chunk of stream) {
      const { kept, runs, left } = parser.read(Buffer.concat([unread, chunk]));
      for (const { position, pages } of runs) writeAt(memory, Buffer.concat(pages), position);
      if (kept.length > 0) writeFileSync(rest, Buffer.concat(kept));
      unread = left;
    }
    writeFileSync(rest, unread);
  } finally {
    closeSync(memory);
    closeSync(rest);
  }
}

type Run = { readonly position: number; readonly pages: Buffer[] };

/** A part of the stream. With `position`, it is a page to be moved there, and its data ends it unless it is zero. */
type Item = { readonly length: number; readonly position?: number; readonly isZero?: boolean };

class Parser {
  readonly #block: MemoryBlock;
  readonly #seen: Uint8Array;
  #place: 'head' | 'records' | 'between' | 'tail' = 'head';
  #sectionId = 0;
  #isInBlock = false;

  constructor(block: MemoryBlock) {
    this.#block = block;
    this.#seen = new Uint8Array(block.size / PAGE);
  }

  /** `left` is the beginning of an item that is not yet whole. */
  read(data: Buffer): { kept: Buffer[]; runs: Run[]; left: Buffer } {
    const [kept, runs]: [Buffer[], Run[]] = [[], []];
    let at = 0;
    for (let item = this.#next(data, at); item; item = this.#next(data, at)) {
      const { length, position, isZero } = item;
      at += length;
      if (position === undefined) kept.push(data.subarray(at - length, at));
      else if (!isZero) addPage(runs, position, data.subarray(at - PAGE, at));
    }
    return { kept, runs, left: data.subarray(at) };
  }

  #next(data: Buffer, at: number): Item | undefined {
    if (this.#place === 'tail') return at < data.length ? { length: data.length - at } : undefined;
    if (this.#place === 'head') return this.#head(data);
    if (at + 9 > data.length) return undefined;
    return this.#place === 'records' ? this.#record(data, at) : this.#betweenSections(data, at);
  }

  #head(data: Buffer): Item | undefined {
    const start = data.indexOf(RAM_SECTION);
    if (start < 0) return data.length > 16 * PAGE ? this.#giveUp() : undefined;
    this.#sectionId = data.readUInt32BE(start - 4);
    this.#place = 'records';
    return { length: start + RAM_SECTION.length };
  }

  #betweenSections(data: Buffer, at: number): Item | undefined {
    const type = data[at];
    if (type === SECTION.command) return whole(data, at, { length: 5 + data.readUInt16BE(at + 3) });
    if (data.readUInt32BE(at + 1) !== this.#sectionId) return this.#giveUp();
    if (type === SECTION.part || type === SECTION.last) this.#place = 'records';
    else if (type !== SECTION.footer) return this.#giveUp();
    return { length: 5 };
  }

  #record(data: Buffer, at: number): Item | undefined {
    const flags = data.readUInt32BE(at + 4) % PAGE;
    const position = data.readUInt32BE(at) * 2 ** 32 + data.readUInt32BE(at + 4) - flags;
    if (flags === RECORD.blocks) return blockList(data, at, position);
    if (flags === RECORD.end) {
      this.#place = 'between';
      return { length: 8 };
    }
    const kind = flags & ~RECORD.sameBlock;
    if (kind !== RECORD.zero && kind !== RECORD.page) return this.#giveUp();
    const nameLength = flags & RECORD.sameBlock ? 0 : 1 + data.readUInt8(at + 8);
    const length = 8 + nameLength + (kind === RECORD.zero ? 1 : PAGE);
    if (at + length > data.length) return undefined;
    if (nameLength > 0) this.#isInBlock = data.toString('latin1', at + 9, at + 8 + nameLength) === this.#block.name;
    if (!this.#isInBlock) return { length };
    // A record that names the block stays for the sake of those after it, and a second version of a page must win.
    const isMoved = nameLength === 0 && this.#seen[position / PAGE] === 0;
    this.#seen[position / PAGE] = 1;
    return isMoved ? { length, position, isZero: kind === RECORD.zero } : { length };
  }

  #giveUp(): Item {
    this.#place = 'tail';
    return { length: 0 };
  }
}

/** The name and size of each block, until they add up to `total`. */
function blockList(data: Buffer, start: number, total: number): Item | undefined {
  let at = start + 8;
  for (let sum = 0; sum < total; ) {
    at += 1 + (data[at] ?? 0) + 8;
    if (at > data.length) return undefined;
    sum += Number(data.readBigUInt64BE(at - 8));
  }
  return { length: at - start };
}

function whole(data: Buffer, at: number, item: Item): Item | undefined {
  return at + item.length <= data.length ? item : undefined;
}

function addPage(runs: Run[], position: number, page: Buffer): void {
  const last = runs.at(-1);
  if (last && last.position + last.pages.length * PAGE === position) last.pages.push(page);
  else runs.push({ position, pages: [page] });
}

// On a disk that fills up, a write is short before one fails.
function writeAt(file: number, data: Buffer, position: number): void {
  for (let done = 0; done < data.length; ) done += writeSync(file, data, done, data.length - done, position + done);
}
