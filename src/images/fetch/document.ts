import { readFileSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { Operation } from '../../system/events.ts';
import { MB } from '../../system/units.ts';
import { get, type Reply, retrying, TransferError } from './http.ts';
import { statImageFile } from './location.ts';

/** `url` is where the redirects ended. */
export type Document = { readonly url: URL; readonly text: string };

const SIZE_LIMIT = 5 * MB;

/** Fetches a catalog or a list of checksums. Resolves to nothing, early, where the URL holds a binary file instead. */
export async function fetchDocument(
  url: URL,
  { isPinned }: { readonly isPinned?: boolean },
  operation: Operation,
): Promise<Document | undefined> {
  if (url.protocol === 'file:') {
    const stats = statImageFile(url);
    const content = stats.isFile() && stats.size <= SIZE_LIMIT ? readFileSync(url) : undefined;
    return content && !isBinary(content) ? { url, text: content.toString() } : undefined;
  }
  const request = { headers: { accept: 'application/json, */*;q=0.5' }, signal: operation.signal, isPinned };
  return retrying(operation, () => get(url, request, readText));
}

/** Login portals and error pages answer 200 too. Servers mislabel files, so the content decides. */
export function refuseWebPage({ url }: Reply, firstChunk: Buffer): void {
  if (/^\s*<(!doctype|html|head|body|\?xml|!--)/i.test(firstChunk.subarray(0, 512).toString())) {
    throw new TransferError(url, 'the server sent a web page');
  }
}

async function readText(reply: Reply): Promise<Document | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of decoded(reply)) {
    if (size === 0) refuseWebPage(reply, chunk);
    if (isBinary(chunk)) return undefined;
    size += chunk.length;
    if (size > SIZE_LIMIT) throw new TransferError(reply.url, 'it is text, and over 5 MB');
    chunks.push(chunk);
  }
  return { url: reply.url, text: Buffer.concat(chunks).toString() };
}

// Object stores send a file encoded as it was uploaded, whatever was asked for.
async function* decoded({ url, header, body }: Reply): AsyncIterable<Buffer> {
  const encoding = /^(?:x-)?(gzip|deflate|br)$/.exec(header('content-encoding')?.toLowerCase() ?? '')?.[1];
  if (!encoding) return yield* body;
  try {
    yield* pipeline(body, encoding === 'br' ? createBrotliDecompress() : createUnzip(), () => {});
  } catch (error) {
    throw Object(error).errno < 0 ? new TransferError(url, `its ${encoding} encoding is damaged`) : error;
  }
}

function isBinary(content: Buffer): boolean {
  return content.some((byte) => byte < 9);
}
