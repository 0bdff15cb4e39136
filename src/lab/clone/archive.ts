import { createHash } from 'node:crypto';
import { createReadStream, mkdirSync, renameSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream';
import { promisify } from 'node:util';
import { createGunzip, gzip } from 'node:zlib';
import { Header, Pax } from 'tar';
import * as z from 'zod';
import { hashFile } from '../../images/fetch/checksums.ts';
import { sizeLimit } from '../../images/store/decompress.ts';
import { draftPath, removeAbandonedDrafts } from '../../project/leftovers.ts';
import { EphmanError, errorCode, errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { MB } from '../../system/units.ts';

// An export is a tar file under gzip. Its first member says what the lab is, and lists all the others in order. The tar
// package's own streams are not used: they neither check a member against that list nor leave holes in a file.

const MANIFEST = 'ephman-lab.json';
const FORMAT = 1;
const BLOCK = 512;
const SMALLEST_HOLE = MB / 4;
const LARGEST_MANIFEST = 16 * MB;
const GZIP_THREADS = 4;
const ZEROS = Buffer.alloc(MB);

const isPlainPath = (path: string): boolean =>
  !/[\\\p{Cc}]/u.test(path) && path.split('/').every((part) => !['', '.', '..'].includes(part));

const Member = z.object({
  path: z.string().max(1024).refine(isPlainPath, 'the path leads out of the archive'),
  size: z.int().nonnegative(),
  sha256: z.string(),
  isExecutable: z.boolean().optional(),
});
export type Member = z.infer<typeof Member>;

export type ArchiveReader = {
  /** Not yet checked. */
  readonly lab: unknown;
  readonly members: readonly Member[];
  /** Writes the next member to a new file, and checks it. They must be taken in order. */
  extract(member: Member, file: string): Promise<void>;
  /** Checks that nothing follows the last member. */
  finish(): Promise<void>;
};

/** Writes `file` whole or not at all. `sources` has the file on disk for each path in the archive. */
export async function writeArchive(
  file: string,
  lab: object,
  sources: ReadonlyMap<string, string>,
  operation: Operation,
): Promise<void> {
  const members: Member[] = [];
  operation.emit({ type: 'phase', phase: 'taking checksums' });
  for (const [path, source] of sources) {
    const { size, mode } = statSync(source);
    const sha256 = await hashFile(source, 'sha256', operation.signal);
    members.push({ path, size, sha256, ...(mode & 0o100 && { isExecutable: true }) });
  }
  const manifest = Buffer.from(`${JSON.stringify({ format: FORMAT, lab, members }, undefined, 2)}\n`);
  const advance = progressOf('exporting', members, operation);
  async function* blocks(): AsyncGenerator<Buffer> {
    yield Buffer.concat([headerOf({ path: MANIFEST, size: manifest.length }), manifest, padding(manifest.length)]);
    for (const member of members) {
      yield headerOf(member);
      for await (const chunk of createReadStream(`${sources.get(member.path)}`, { highWaterMark: MB })) {
        advance(chunk.length);
        yield chunk;
      }
      yield padding(member.size);
    }
    yield ZEROS.subarray(0, 2 * BLOCK);
  }
  removeAbandonedDrafts(dirname(file));
  const draft = draftPath(dirname(file));
  const output = await open(draft, 'wx', 0o600);
  try {
    for await (const piece of compress(blocks())) await output.writeFile(piece);
    await output.sync();
    renameSync(draft, file);
  } finally {
    await output.close();
    removeTree(draft);
  }
}

/** Reads the manifest, and lets `work` take the members. Nothing in the file is trusted. */
export async function readArchive<T>(
  file: string,
  operation: Operation,
  work: (reader: ArchiveReader) => Promise<T>,
): Promise<T> {
  const stream = pipeline(createReadStream(file, { highWaterMark: MB }), createGunzip({ chunkSize: MB }), () => {});
  const refuse = (reason: string, detail?: string): EphmanError =>
    new EphmanError(`${file} is refused: ${reason}`, { detail, hint: 'Copy it again, or have it exported again.' });
  const input = byteReader(stream, refuse);
  try {
    const first = await readHeader(input);
    if (first.path !== MANIFEST || first.type !== 'File') {
      throw new EphmanError(`${file} is not an exported lab`, { hint: '`ephman export FILE` writes one.' });
    }
    if (Number(first.size) > LARGEST_MANIFEST) throw refuse('its manifest is too large');
    const { lab, members } = parseManifest(await input.member(Number(first.size)), file, refuse);
    sizeLimit(file)(members.reduce((total, { size }) => total + size, 0));
    const advance = progressOf('importing', members, operation);
    const extract = async (member: Member, path: string): Promise<void> => {
      const header = await readHeader(input);
      if (header.cksumValid && header.type !== 'File') throw refuse(`${member.path} is a link, or no plain file`);
      if (header.path !== member.path || header.size !== member.size) throw refuse(`${member.path} is not as listed`);
      const sha256 = await writeSparse(path, member, input.take(member.size), advance);
      if (sha256 !== member.sha256) throw refuse(`${member.path} does not match its checksum`);
      await input.read(padding(member.size).length);
    };
    const finish = async (): Promise<void> => {
      if (!(await readHeader(input)).nullBlock || !(await input.endsInZeros()))
        throw refuse('it holds more than it lists');
    };
    return await work({ lab, members, extract, finish });
  } finally {
    stream.destroy();
  }
}

function headerOf({ path, size, isExecutable }: Omit<Member, 'sha256'>): Buffer {
  const header = new Header({ path, size, type: 'File', mode: isExecutable ? 0o755 : 0o644, mtime: new Date() });
  const block = Buffer.alloc(BLOCK);
  return header.encode(block) ? Buffer.concat([new Pax({ path, size }).encode(), block]) : block;
}

function padding(size: number): Buffer {
  return ZEROS.subarray(0, (BLOCK - (size % BLOCK)) % BLOCK);
}

// Gzip files may be joined, so pieces are compressed side by side. Most of a guest's memory is zeros.
async function* compress(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const deflate = (chunk: Buffer): Promise<Buffer> => promisify(gzip)(chunk, { level: 1, chunkSize: MB / 4 });
  const zeros = await promisify(gzip)(ZEROS);
  const queue: (Buffer | Promise<Buffer>)[] = [];
  for await (const chunk of chunks) {
    queue.push(chunk.equals(ZEROS) ? zeros : deflate(chunk));
    if (queue.length >= GZIP_THREADS) yield* queue.splice(0, 1);
  }
  yield* queue;
}

function progressOf(label: string, members: readonly Member[], { emit, signal }: Operation): (count: number) => void {
  const total = members.reduce((sum, { size }) => sum + size, 0);
  let bytes = 0;
  return (count) => {
    signal.throwIfAborted();
    bytes += count;
    emit({ type: 'progress', label, bytes, total });
  };
}

type Refuse = (reason: string, detail?: string) => EphmanError;

function byteReader(stream: AsyncIterable<Buffer>, refuse: Refuse) {
  const chunks = stream[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  const fill = async (): Promise<boolean> => {
    if (rest.length > 0) return true;
    const { value } = await chunks.next().catch((error: unknown) => {
      throw errorCode(error)?.startsWith('Z_') ? refuse('it is damaged or cut short', errorMessage(error)) : error;
    });
    rest = value ?? rest;
    return value !== undefined;
  };
  async function* take(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0; ) {
      if (!(await fill())) throw refuse('it is damaged or cut short');
      const piece = rest.subarray(0, left);
      rest = rest.subarray(piece.length);
      left -= piece.length;
      yield piece;
    }
  }
  const read = async (size: number): Promise<Buffer> => {
    const pieces = [];
    for await (const piece of take(size)) pieces.push(piece);
    return Buffer.concat(pieces);
  };
  const member = async (size: number): Promise<string> =>
    (await read(size + padding(size).length)).toString('utf8', 0, size);
  const endsInZeros = async (): Promise<boolean> => {
    for (let count = 0; count < MB && (await fill()) && isZeros(rest); rest = rest.subarray(rest.length)) {
      count += rest.length;
    }
    return !(await fill());
  };
  return { take, read, member, endsInZeros };
}

async function readHeader(input: ReturnType<typeof byteReader>): Promise<Header> {
  const header = decodeHeader(await input.read(BLOCK));
  if (header.type !== 'ExtendedHeader' || Number(header.size) > MB) return header;
  const extension = Pax.parse(await input.member(Number(header.size)));
  return Object.assign(decodeHeader(await input.read(BLOCK), extension), extension.path && { path: extension.path });
}

function decodeHeader(block: Buffer, extension?: Pax): Header {
  try {
    return new Header(block, 0, extension);
  } catch {
    return new Header();
  }
}

function parseManifest(text: string, file: string, refuse: Refuse): Pick<ArchiveReader, 'lab' | 'members'> {
  try {
    const manifest = JSON.parse(text);
    if (manifest?.format > FORMAT) {
      throw new EphmanError(`${file} is in format ${Number(manifest.format)}, written by a newer ephman`, {
        hint: `This release reads format ${FORMAT}. Upgrade ephman.`,
      });
    }
    return z.object({ format: z.literal(FORMAT), lab: z.unknown(), members: z.array(Member) }).parse(manifest);
  } catch (error) {
    if (error instanceof EphmanError) throw error;
    throw refuse('its manifest is not valid', error instanceof z.ZodError ? z.prettifyError(error) : undefined);
  }
}

/** Resolves to the file's checksum. Runs of zeros become holes. */
async function writeSparse(
  path: string,
  { isExecutable }: Member,
  content: AsyncIterable<Buffer>,
  advance: (count: number) => void,
): Promise<string> {
  mkdirSync(dirname(path), { recursive: true });
  const file = await open(path, 'ax', isExecutable ? 0o755 : 0o644);
  const hash = createHash('sha256');
  let position = 0;
  try {
    for await (const chunk of content) {
      hash.update(chunk);
      for (let start = 0; start < chunk.length; start += SMALLEST_HOLE) {
        const piece = chunk.subarray(start, start + SMALLEST_HOLE);
        position += piece.length;
        await (isZeros(piece) ? file.truncate(position) : file.writeFile(piece));
      }
      advance(chunk.length);
    }
    return hash.digest('hex');
  } finally {
    await file.close();
  }
}

function isZeros(chunk: Buffer): boolean {
  return chunk.equals(ZEROS.subarray(0, chunk.length));
}
