import { homedir } from 'node:os';
import { join } from 'node:path';
import { EphmanError } from '../../system/errors.ts';
import { readIfPresent } from '../../system/files.ts';
import { lastLines, type RunOptions, type RunResult, run } from '../../system/run.ts';

/** One project of one Incus server or cluster. */
export type Connection = {
  readonly remote: string;
  readonly project: string;
  /** The variables that chose the client's socket and settings. */
  readonly env: Readonly<Record<string, string>>;
};

export type Settings = Readonly<Record<string, string>>;

export type Server = {
  readonly auth: string;
  readonly api_extensions: readonly string[];
  readonly config?: Settings;
  readonly environment?: {
    readonly certificate_fingerprint: string;
    readonly driver: string;
    readonly server_clustered: boolean;
  };
};

type Remote = {
  readonly Addr?: string;
  readonly Addrs?: string[];
  readonly Project: string;
  readonly Protocol: string;
};

const VARIABLES = ['INCUS_DIR', 'INCUS_SOCKET', 'INCUS_CONF'];
const READ_TIMEOUT = 60_000;

/** Where the user's `incus` command would go now. */
export async function connect(name?: string): Promise<Connection> {
  const remote = name ?? (await incus({}, ['remote', 'get-default'])).stdout.trim();
  const project = process.env.INCUS_PROJECT || (await findRemote({}, remote)).Project || 'default';
  return { remote, project, env: clientVariables() };
}

export async function findRemote(connection: Partial<Connection>, name: string): Promise<Remote> {
  const remotes: Record<string, Remote> = JSON.parse(
    (await incus(connection, ['remote', 'list', '-f', 'json'])).stdout,
  );
  const remote = Object.hasOwn(remotes, name) ? remotes[name] : undefined;
  if (remote) return remote;
  throw new EphmanError(`the incus client has no remote "${name}"`, {
    hint: `It has ${Object.keys(remotes).join(', ')}. Add one with \`incus remote add ${name} TOKEN\`.`,
  });
}

/** Fails unless the server answers and trusts this client. */
export async function readServer(connection: Connection): Promise<Server> {
  const server = await get<Server>(connection, '');
  if (server.auth === 'trusted') return server;
  throw await explain(connection, 'not authorized');
}

/** What this shell sets wins over what the lab was made with, so that another member can stand in for one that is down. */
export function clientVariables({ env }: Partial<Connection> = {}): Record<string, string> {
  return {
    ...env,
    ...Object.fromEntries(VARIABLES.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : []))),
  };
}

const reads = new Map<string, Promise<unknown>>();

/** Reads a path under /1.0. Machines work side by side and ask the same, so reads that overlap share one request. */
export function get<T>(connection: Connection, path: string): Promise<T> {
  const key = JSON.stringify([connection, path]);
  const read: Promise<unknown> =
    reads.get(key) ??
    query(connection, path, [], { timeout: READ_TIMEOUT }).finally(() => reads.get(key) === read && reads.delete(key));
  reads.set(key, read);
  return read as Promise<T>;
}

/** Changes something under /1.0. Unless `isAwaited` is false, it waits for the end of the operation. */
export async function send<T>(
  connection: Connection,
  request: `${'POST' | 'PUT' | 'PATCH' | 'DELETE'} /${string}`,
  { body, signal, isAwaited = true }: { body?: object; signal?: AbortSignal; isAwaited?: boolean },
): Promise<T> {
  const [method = '', path = ''] = request.split(' ');
  const flags = ['-X', method, ...(isAwaited ? ['--wait'] : []), ...(body ? ['-d', JSON.stringify(body)] : [])];
  const { default: retry } = await import('p-retry');
  // The server goes on with what a killed command began, and refuses other work on that instance meanwhile.
  const shouldRetry = ({ error }: { error: Error }): boolean =>
    /is busy running|database is locked|isn't ready yet/.test(error.message);
  const attempt = (): Promise<T> => query<T>(connection, path, flags, { signal });
  return retry(attempt, { signal, shouldRetry, retries: 120, maxTimeout: 2000 }).finally(() => reads.clear());
}

export async function query<T>(connection: Connection, path: string, flags: string[], options: RunOptions): Promise<T> {
  const { remote, project } = connection;
  const url = `${remote}:/1.0${path}${path.includes('?') ? '&' : '?'}project=${encodeURIComponent(project)}`;
  return JSON.parse((await incus(connection, ['query', ...flags, url], options)).stdout || '{}');
}

/** Everything goes through the user's own client, which has the remotes, the certificates and every way to log in. */
export async function incus(
  connection: Partial<Connection>,
  args: readonly string[],
  options: RunOptions = {},
): Promise<RunResult> {
  // Its messages are matched in English.
  const env = { ...clientVariables(connection), LC_ALL: 'C', LANGUAGE: 'en' };
  const result = await run('incus', args, { ...options, env, mayFail: true });
  if (result.exitCode === 0 || options.mayFail) return result;
  const complaint = /^Error: (.*)/ms.exec(result.stderr)?.[1] ?? lastLines(result.stderr, 5);
  throw await explain(connection, complaint.trim() || 'no answer (i/o timeout)');
}

const CAUSES: readonly (readonly [complaint: RegExp, cause: string, hint: string])[] = [
  [
    /certificate has expired|certificate is (expired|not yet valid)|expired certificate/i,
    'the certificate of the Incus server has expired',
    'Check the clocks. Its administrator renews it with `incus cluster update-certificate`; then add the remote again.',
  ],
  [
    /not authorized/,
    'Incus does not trust this client',
    'Get a token from its administrator (`incus config trust add`), and pass it to `incus remote add`.',
  ],
  [
    /no space left on device|out of (disk )?space|disk quota exceeded|insufficient free space|not enough free space/i,
    'the storage pool of Incus is full',
    'See `incus storage info`. Free some space, or name another in provider.incus.pool.',
  ],
  [
    /Reached maximum|limit has been reached/,
    'the quota of the Incus project is used up',
    'See `incus project info`. Destroy a lab, make the machines smaller, or have the limit raised.',
  ],
  [
    /peer node \S+ is down|member is offline|Missing event connection with target/,
    'a member of the Incus cluster is offline',
    'See `incus cluster list`, and run the command again when it is back.',
  ],
  [
    /connection refused|no route to host|i\/o timeout|no such host|Unable to connect|unix\.socket|daemon doesn't appear|needed permissions/,
    'Incus cannot be reached',
    'Check that `incus info` works in this shell.',
  ],
];

/** Names the cause behind a complaint of Incus, where the complaint alone would not. */
export async function explain(connection: Partial<Connection>, complaint: string): Promise<EphmanError> {
  const expiry = /not authorized|tls:/.test(complaint) && (await clientExpiry(connection));
  if (expiry) {
    return new EphmanError(`the certificate of the incus client expired on ${expiry.date}`, {
      hint: `Remove ${expiry.file} and client.key beside it, and add the remote again with a new token.`,
    });
  }
  const [, cause, hint] = CAUSES.find(([pattern]) => pattern.test(complaint)) ?? [];
  return cause ? new EphmanError(cause, { detail: complaint, hint }) : new EphmanError(`Incus: ${complaint}`);
}

// A server treats a client whose certificate has expired as it does a stranger.
async function clientExpiry(connection: Partial<Connection>): Promise<{ file: string; date: string } | undefined> {
  const { X509Certificate } = await import('node:crypto');
  const file = join(clientVariables(connection).INCUS_CONF ?? join(homedir(), '.config/incus'), 'client.crt');
  const text = readIfPresent(file);
  const end = text && new Date(new X509Certificate(text).validTo);
  return end && end < new Date() ? { file, date: end.toISOString().slice(0, 10) } : undefined;
}
