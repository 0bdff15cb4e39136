import type { Operation } from '../../system/events.ts';
import { MB } from '../../system/units.ts';
import { get, type Reply } from './http.ts';
import { retrying } from './retry.ts';
import { TransferError } from './transfer-error.ts';

/** `url` is where the redirects ended. */
export type Document = { readonly url: URL; readonly text: string };

export const DOCUMENT_LIMIT = 5 * MB;

/** Fetches a catalog or a list of checksums. Resolves to nothing, early, where the URL holds a binary file instead. */
export function fetchDocument(url: URL, operation: Operation): Promise<Document | undefined> {
  const request = { headers: { accept: 'application/json, */*;q=0.5' }, signal: operation.signal };
  return retrying(operation, () =>
    get(url, request, async (reply) => {
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of reply.body) {
        if (size === 0) refuseWebPage(reply, chunk);
        if (chunk.includes(0)) return undefined;
        size += chunk.length;
        if (size > DOCUMENT_LIMIT) throw new TransferError(reply.url, 'it is text, and over 5 MB');
        chunks.push(chunk);
      }
      return { url: reply.url, text: Buffer.concat(chunks).toString() };
    }),
  );
}

/** Login portals and error pages answer 200 too. Servers mislabel files, so the content decides. */
export function refuseWebPage({ url }: Reply, firstChunk: Buffer): void {
  if (/^\s*<(!doctype|html|head|body|\?xml|!--)/i.test(firstChunk.subarray(0, 512).toString())) {
    throw new TransferError(url, 'the server sent a web page');
  }
}
