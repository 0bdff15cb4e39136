import { renameSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { makePrivateDirectory, removeTree } from '../../system/files.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { ImageSource } from '../types.ts';
import { verifyChecksum } from './checksums.ts';
import { refuseWebPage } from './document.ts';
import { get, type Reply, retrying, TransferError } from './http.ts';
import { showLocation } from './location.ts';

type Download = Pick<ImageSource, 'url' | 'checksum'> & {
  readonly label: string;
  /** A directory that keeps an unfinished download for the next try. */
  readonly partial: string;
  readonly destination: string;
};

/** What the bytes so far are a part of. */
type Origin = { readonly format: 1; readonly url: string; readonly checksum?: string; readonly validator?: string };

const PROGRESS_INTERVAL = 200;
const RANGE_REFUSED = 416;

/** A source as a verified file: where it lies, or downloaded into `directory`. */
export async function fetchFile(
  { url, checksum }: ImageSource,
  label: string,
  { directory, partial }: { readonly directory: string; readonly partial: string },
  operation: Operation,
): Promise<string> {
  if (url.protocol === 'file:') {
    if (checksum) await verifyChecksum(fileURLToPath(url), checksum, showLocation(url), operation);
    return fileURLToPath(url);
  }
  const destination = join(directory, 'download');
  await download({ url, checksum, label, partial, destination }, operation);
  if (!checksum) {
    const message = `${showLocation(url)} has no checksum, so it was not verified; end its URL with #sha256=HEX to pin it`;
    operation.emit({ type: 'warning', message });
  }
  return destination;
}

/**
 * Goes on from where an earlier try stopped; `destination` appears only whole and verified. undici can resume only
 * within one process, and this must also survive Ctrl-C and a crash.
 */
async function download(job: Download, operation: Operation): Promise<void> {
  const hadPart = bytesSoFar(job) > 0;
  const { url, checksum, partial, destination } = job;
  await retrying(
    operation,
    () => transfer(job, operation),
    () => bytesSoFar(job),
  );
  try {
    if (checksum) await verifyChecksum(join(partial, 'data'), checksum, showLocation(url), operation);
  } catch (error) {
    if (!(error instanceof EphmanError)) throw error;
    removeTree(partial);
    if (!hadPart) throw error;
    operation.emit({ type: 'notice', message: `the resumed download of ${job.label} is damaged; starting over` });
    return download(job, operation);
  }
  renameSync(join(partial, 'data'), destination);
  removeTree(partial);
}

async function transfer(job: Download, operation: Operation): Promise<void> {
  const headers = resumeHeaders(job);
  try {
    await get(job.url, { headers, signal: operation.signal, isPinned: Boolean(job.checksum) }, (reply) =>
      receive(job, reply, operation),
    );
  } catch (error) {
    if (!headers.range || !(error instanceof TransferError) || error.status !== RANGE_REFUSED) throw error;
    removeTree(job.partial);
    await transfer(job, operation);
  }
}

// Two parts are joined only if the server, or afterwards the checksum, can tell that they are of one file.
function resumeHeaders(job: Download): Record<string, string> {
  const origin = readStored<Origin>(join(job.partial, 'origin.json'), 1);
  const isSame = origin?.url === showLocation(job.url) && origin.checksum === job.checksum?.value;
  if (!isSame || bytesSoFar(job) === 0 || !(origin.validator || origin.checksum)) return {};
  return { range: `bytes=${bytesSoFar(job)}-`, ...(origin.validator && { 'if-range': origin.validator }) };
}

async function receive(job: Download, reply: Reply, { emit }: Operation): Promise<void> {
  const start = reply.status === 206 ? bytesSoFar(job) : 0;
  if (reply.status === 206 && !reply.header('content-range')?.startsWith(`bytes ${start}-`)) {
    throw new TransferError(reply.url, 'the server sent the wrong part', { status: RANGE_REFUSED });
  }
  const length = Number(reply.header('content-length'));
  const total = length > 0 ? start + length : undefined;
  const file = await open(join(makePrivateDirectory(job.partial), 'data'), start > 0 ? 'a' : 'w');
  let bytes = start;
  let reportedAt = 0;
  const report = (): void => {
    reportedAt = Date.now();
    emit({ type: 'progress', label: `downloading ${job.label}`, bytes, total });
  };
  try {
    if (start === 0) writeStored(join(job.partial, 'origin.json'), originOf(job, reply));
    for await (const chunk of reply.body) {
      if (bytes === 0) refuseWebPage(reply, chunk);
      await file.writeFile(chunk);
      bytes += chunk.length;
      if (Date.now() - reportedAt > PROGRESS_INTERVAL || bytes === total) report();
    }
  } finally {
    await file.close();
  }
}

function originOf({ url, checksum }: Download, { header }: Reply): Origin {
  const validator = header('etag')?.startsWith('"') ? header('etag') : header('last-modified');
  return { format: 1, url: showLocation(url), checksum: checksum?.value, validator };
}

function bytesSoFar({ partial }: Download): number {
  return statSync(join(partial, 'data'), { throwIfNoEntry: false })?.size ?? 0;
}
