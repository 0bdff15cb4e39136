import { STATUS_CODES } from 'node:http';
import { unescape as unescapeText } from 'node:querystring';
import pRetry from 'p-retry';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { isOffline, packageVersion } from '../../system/directories.ts';
import { EphmanError, errorCode, errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { showLocation, withLoginOf } from './location.ts';

export type Reply = {
  /** Where the redirects ended. */
  readonly url: URL;
  readonly status: number;
  readonly header: (name: string) => string | undefined;
  readonly body: AsyncIterable<Buffer>;
};

/** The server or the way to it failed. */
export class TransferError extends EphmanError {
  readonly status: number | undefined;
  /** Trying again may help. */
  readonly isTransient: boolean;

  constructor(url: URL, reason: string, facts: { status?: number; isTransient?: boolean; hint?: string } = {}) {
    super(`could not fetch ${showLocation(url)}: ${reason}`, { hint: facts.hint });
    this.status = facts.status;
    this.isTransient = facts.isTransient ?? false;
  }
}

type Request = {
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  /** A checksum will be checked, so the content may come by plain http. */
  readonly isPinned?: boolean;
};

const MAX_REDIRECTS = 10;
const TIMEOUTS = { headersTimeout: 30_000, bodyTimeout: 60_000 };
// Node gives each of a host's addresses 250 ms by default, which a satellite or a crowded classroom exceeds.
const CONNECT = { timeout: 30_000, autoSelectFamilyAttemptTimeout: 3000 };
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const TRANSIENT_CODES =
  /^(ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_(SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;

/** Follows redirects and hands a successful reply to `read`. The connection ends when `read` does. */
export async function get<T>(start: URL, request: Request, read: (reply: Reply) => Promise<T>): Promise<T> {
  let url = start;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const dispatcher = dispatcherFor(url);
    try {
      const authorization = basicLogin(url);
      const reply = await send(
        dispatcher,
        url,
        { ...request.headers, ...(authorization && { authorization }) },
        request.signal,
      );
      const { status } = reply;
      if (status < 300) return await read(reply);
      const location = status < 400 ? reply.header('location') : undefined;
      if (!location) {
        const isTransient = TRANSIENT_STATUSES.includes(status);
        const hint = status === 401 ? 'Check the login in the URL: https://user:password@host/…' : undefined;
        throw new TransferError(url, `${status} ${STATUS_CODES[status] ?? ''}`.trim(), { status, isTransient, hint });
      }
      url = withLoginOf(start, redirectTarget(url, location, request));
    } finally {
      await dispatcher.destroy();
    }
  }
  throw new TransferError(url, 'too many redirects');
}

/** Repeats a transfer that fails in passing. A try that gets further is not counted. */
export function retrying<T>({ emit, signal }: Operation, attempt: () => Promise<T>, progress = () => 0): Promise<T> {
  let furthest = progress();
  return pRetry(attempt, {
    ...{ retries: 4, minTimeout: 100, factor: 3, signal },
    shouldConsumeRetry() {
      const before = furthest;
      furthest = Math.max(furthest, progress());
      return furthest === before;
    },
    shouldRetry({ error }) {
      if (!(error instanceof TransferError && error.isTransient)) return false;
      emit({ type: 'notice', message: `${error.message}; trying again` });
      return true;
    },
  });
}

function dispatcherFor(url: URL): Dispatcher {
  const proxy = proxyFor(url);
  if (!proxy) return new Agent({ connect: CONNECT });
  // Proxies commonly refuse a tunnel to port 80.
  return new ProxyAgent({ uri: proxy.origin, token: basicLogin(proxy), proxyTunnel: false, proxyTls: CONNECT });
}

async function send(via: Dispatcher, url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Reply> {
  const fail = (error: unknown): never => {
    signal.throwIfAborted();
    const code = errorCode(error) ?? '';
    throw new TransferError(url, errorMessage(error) || code, { isTransient: TRANSIENT_CODES.test(code) });
  };
  const response = await via
    .request({
      method: 'GET',
      origin: url.origin,
      path: url.pathname.replace(/%(?![\da-f]{2})/gi, '%25') + url.search,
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

function redirectTarget(from: URL, location: string, { isPinned }: Request): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!to || !/^https?:$/.test(to.protocol)) {
    throw new TransferError(from, 'it redirects to something that is not an http:// or https:// URL');
  }
  if (from.protocol === 'https:' && to.protocol === 'http:' && !isPinned) {
    throw new TransferError(from, `it redirects to ${showLocation(to)}, which anyone on the way could change`, {
      hint: 'End the URL with #sha256=HEX to pin the file, or write the http:// URL if you trust the network.',
    });
  }
  return to;
}

function basicLogin({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(unescapeText(`${username}:${password}`)).toString('base64')}`;
}

/** The proxy for a URL, by the variables that curl reads. Offline, anything but loopback is refused. */
export function proxyFor(url: URL): URL | undefined {
  if (isOffline() && !isLoopback(url)) throw new TransferError(url, 'EPHMAN_OFFLINE is set');
  const setting = variable(`${url.protocol.slice(0, -1)}_proxy`) || variable('all_proxy');
  if (!setting || isExempt(url)) return undefined;
  const text = setting.includes('://') ? setting : `http://${setting}`;
  const proxy = URL.canParse(text) ? new URL(text) : undefined;
  if (!proxy || !/^https?:$/.test(proxy.protocol)) {
    throw new EphmanError(`the proxy for ${showLocation(url)} is not an http:// or https:// URL`, {
      hint: 'Correct or unset http_proxy, https_proxy and all_proxy.',
    });
  }
  // Another host's loopback is not ours.
  return isLoopback(url) && !isLoopback(proxy) ? undefined : proxy;
}

function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

function isExempt({ hostname, port, protocol }: URL): boolean {
  const hosts = [hostname, `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`];
  const entries = variable('no_proxy')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  return entries.some(
    (entry) => entry === '*' || hosts.some((host) => `.${host}`.endsWith(`.${entry.replace(/^\*?\./, '')}`)),
  );
}

function variable(name: string): string {
  return process.env[name] || process.env[name.toUpperCase()] || '';
}
