import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { EphmanError, errorMessage, UsageError } from '../../system/errors.ts';
import { findProgram, trace } from '../../system/programs.ts';
import { formatBytes, MB } from '../../system/units.ts';
import { readStart } from './disk.ts';

/** By the bytes that a file starts with. Node 20 has only gzip built in. */
const PROGRAMS = { xz: '\xfd7zXZ\x00', zstd: '\x28\xb5\x2f\xfd', bzip2: 'BZh' };
/** pzstd puts a skippable frame first. */
const ZSTD_SKIPPABLE = '\x50\x2a\x4d\x18';
const GZIP = '\x1f\x8b';
const DEFAULT_LIMIT_GB = 100;

/** Streams a file's content to `read`, decompressed if need be. `start` is its first piece, which `content` repeats. */
export async function decompress<T>(
  file: string,
  label: string,
  signal: AbortSignal,
  read: (start: Buffer, content: AsyncIterable<Buffer>) => Promise<T>,
): Promise<T> {
  const chunks = chunksOf(file, label);
  const count = sizeLimit(label);
  let failure: unknown;
  // The reader sees only that its input ended early, so the cause is kept for afterwards.
  async function* content(first: IteratorResult<Buffer>): AsyncIterable<Buffer> {
    try {
      for (let next = first; !next.done; next = await chunks.next()) {
        signal.throwIfAborted();
        count(next.value.length);
        yield next.value;
      }
    } catch (error) {
      failure = error;
    }
  }
  try {
    const first = await chunks.next();
    const result = await read(first.value ?? Buffer.alloc(0), content(first));
    if (failure) throw failure;
    return result;
  } catch (error) {
    throw failure ?? error;
  } finally {
    await chunks.return(undefined);
  }
}

/** Counts unpacked bytes, and throws past the limit: a small file can unpack to any size. */
export function sizeLimit(label: string): (bytes: number) => void {
  const asked = process.env.EPHMAN_UNPACK_LIMIT_GB;
  const limit = Number(asked || DEFAULT_LIMIT_GB) * 1024 * MB;
  if (!(limit > 0))
    throw new UsageError(`EPHMAN_UNPACK_LIMIT_GB is "${asked}"`, { hint: 'Give a number, such as 200.' });
  let total = 0;
  return (bytes) => {
    total += bytes;
    if (total <= limit) return;
    throw new EphmanError(`${label} unpacks to more than ${formatBytes(limit)}`, {
      hint: 'If it really is that large, raise EPHMAN_UNPACK_LIMIT_GB.',
    });
  };
}

async function* chunksOf(file: string, label: string): AsyncGenerator<Buffer> {
  const start = readStart(file).toString('latin1');
  const format = start.startsWith(ZSTD_SKIPPABLE)
    ? 'zstd'
    : Object.entries(PROGRAMS).find(([, magic]) => start.startsWith(magic))?.[0];
  if (format) return yield* throughProgram(format, file, label);
  const input = createReadStream(file, { highWaterMark: MB });
  if (!start.startsWith(GZIP)) return yield* input;
  try {
    yield* pipeline(input, createGunzip({ chunkSize: MB }), () => {});
  } catch (error) {
    throw damaged(label, 'gzip', errorMessage(error));
  }
}

async function* throughProgram(format: string, file: string, label: string): AsyncGenerator<Buffer> {
  // macOS has no xz, and its gzip reads that format.
  const program = findProgram(format) ?? (format === 'xz' && process.platform === 'darwin' && '/usr/bin/gzip');
  if (!program) {
    const debianPackage = format === 'xz' ? 'xz-utils' : format;
    throw new EphmanError(`${label} is compressed with ${format}, which is not installed`, {
      hint: `Install it: \`apt install ${debianPackage}\`, \`dnf install ${format}\` or \`brew install ${format}\`.`,
    });
  }
  const { execa } = await import('execa');
  trace({ file: program, args: ['-dc'] });
  const options = { inputFile: file, encoding: 'buffer', buffer: { stdout: false }, reject: false } as const;
  const subprocess = execa(program, ['-dc'], options);
  try {
    yield* subprocess.stdout;
    const { exitCode, stderr } = await subprocess;
    if (exitCode !== 0) throw damaged(label, format, Buffer.from(stderr).toString());
  } finally {
    subprocess.kill();
  }
}

function damaged(label: string, format: string, detail: string): EphmanError {
  return new EphmanError(`${label} is a damaged ${format} file`, { detail, hint: 'Fetch it again.' });
}
