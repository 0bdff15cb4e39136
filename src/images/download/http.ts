import { STATUS_CODES } from 'node:http';
import { unescape as unescapeText } from 'node:querystring';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { errorCode, errorMessage } from '../../system/errors.ts';
import { packageVersion } from '../../system/package.ts';
import { proxyFor } from './route.ts';
import { TransferError } from './transfer-error.ts';

export type Reply = {
  /** Where the redirects ended. */
  readonly url: URL;
  readonly status: number;
  readonly header: (name: string) => string | undefined;
  readonly body: AsyncIterable<Buffer>;
};

const MAX_REDIRECTS = 10;
const TIMEOUTS = { headersTimeout: 30_000, bodyTimeout: 60_000 };
const BROKEN_CONNECTION =
  /^(ECONNRESET|EPIPE|UND_ERR_(SOCKET|BODY_TIMEOUT|HEADERS_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;

/** Follows redirects and hands a successful reply to `read`. The connection ends when `read` does. */
export async function get<T>(
  start: URL,
  { headers, signal }: { headers?: Readonly<Record<string, string>>; signal: AbortSignal },
  read: (reply: Reply) => Promise<T>,
): Promise<T> {
  let url = start;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const dispatcher = dispatcherFor(url);
    try {
      const credentials = url.origin === start.origin ? credentialsOf(start) : {};
      const reply = await send(dispatcher, url, { ...headers, ...credentials }, signal);
      const { status } = reply;
      const next = status >= 300 && status < 400 ? reply.header('location') : undefined;
      if (next) url = redirected(url, next);
      else if (status < 300) return await read(reply);
      else {
        const isPassing = [408, 429, 500, 502, 503, 504].includes(status);
        throw new TransferError(url, `${status} ${STATUS_CODES[status] ?? ''}`.trim(), { status, isPassing });
      }
    } finally {
      await dispatcher.destroy();
    }
  }
  throw new TransferError(url, 'too many redirects');
}

function dispatcherFor(url: URL): Dispatcher {
  const proxy = proxyFor(url);
  // Proxies commonly refuse a tunnel to port 80.
  return proxy ? new ProxyAgent({ uri: proxy.href, proxyTunnel: false }) : new Agent();
}

async function send(via: Dispatcher, url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Reply> {
  const fail = (error: unknown): never => {
    signal.throwIfAborted();
    const code = errorCode(error) ?? '';
    throw new TransferError(url, errorMessage(error) || code, { isPassing: BROKEN_CONNECTION.test(code) });
  };
  const response = await via
    .request({
      method: 'GET',
      origin: url.origin,
      path: url.pathname + url.search,
      headers: { 'user-agent': `ephman/${packageVersion()}`, ...headers },
      // undici leaves its listener on the signal that it is given.
      signal: AbortSignal.any([signal]),
      ...TIMEOUTS,
    })
    .catch(fail);
  // A body that nobody reads reports the end of its connection as an error.
  response.body.on('error', () => {});
  async function* body(): AsyncIterable<Buffer> {
    try {
      yield* response.body;
    } catch (error) {
      fail(error);
    }
  }
  const header = (name: string): string | undefined => [response.headers[name]].flat().at(-1);
  return { url, status: response.statusCode, header, body: body() };
}

function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to && /^https?:$/.test(to.protocol)) return to;
  throw new TransferError(from, 'it redirects to something that is not an http:// or https:// URL');
}

function credentialsOf({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(unescapeText(`${username}:${password}`)).toString('base64')}` };
}
