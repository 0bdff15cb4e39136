import { homedir } from 'node:os';
import { join } from 'node:path';
import { holdsSecret, revealSecrets } from '../../../config/secrets.ts';
import type { JsonMap, MachinePlan } from '../../../plan/types.ts';
import { resolveUserPath } from '../../../system/directories.ts';
import { shellJoin } from '../../../system/programs.ts';
import type { EngineLab } from '../../engine.ts';
import { readNotes } from '../notes.ts';
import { providerOptions, textOf } from '../provider.ts';
import { patience, type QueryOptions, query } from '../query.ts';

export type Connection = {
  readonly uri: string;
  readonly username?: string;
  readonly password?: string;
};

/** The options that `configuredUri` turns into the URI. Vagrant gets only that, so both reach the same hypervisor. */
export const URI_OPTIONS = ['uri', 'host', 'port', 'connect_via_ssh', 'id_ssh_key_file', 'socket', 'qemu_use_session'];

const LOGGED_IN = 'ephman-has-logged-in';

export function connectionOf(lab: EngineLab, machine: MachinePlan): Connection {
  const options = providerOptions(machine, 'libvirt');
  const known = { ...(process.env as Record<string, string>), ...lab.secrets };
  const [username, password] = [options.username, options.password].map((value) => {
    const text = textOf(value);
    const revealed = text && revealSecrets(text, known);
    return revealed && !holdsSecret(revealed) ? revealed : undefined;
  });
  return { uri: withoutPassword(readNotes(lab, machine.name).uri ?? configuredUri(options)), username, password };
}

/** Always explicit: left to itself, libvirt gives some users `qemu:///session`, which cannot create networks. */
export function configuredUri(options: JsonMap): string {
  const [uri, host, port, username, keyFile, socket] = ['uri', 'host', 'port', 'username', 'id_ssh_key_file', 'socket'] //
    .map((key) => textOf(options[key]));
  if (uri) return withoutPassword(uri);
  if (!URI_OPTIONS.some((key) => key in options))
    return withoutPassword(process.env.LIBVIRT_DEFAULT_URI || 'qemu:///system');
  const isOverSsh = options.connect_via_ssh ?? keyFile !== undefined;
  const login = isOverSsh && username ? `${encodeURIComponent(username)}@` : '';
  const name = host?.includes(':') && !host.startsWith('[') ? `[${host}]` : (host ?? (isOverSsh ? 'localhost' : ''));
  const parameters = Object.entries({ keyfile: keyFile && resolveUserPath(join(homedir(), '.ssh'), keyFile), socket })
    .flatMap(([key, value]) => (value ? [`${key}=${encodeURIComponent(value).replaceAll('%2F', '/')}`] : []))
    .join('&');
  const path = options.qemu_use_session ? 'session' : 'system';
  return `qemu${isOverSsh ? '+ssh' : ''}://${login}${name}${port ? `:${port}` : ''}/${path}${parameters && `?${parameters}`}`;
}

/** libvirt reads no password from a URI, and the URI is recorded and shown. */
export function withoutPassword(uri: string): string {
  return uri.replace(/(?<=:\/\/[^/:@]*):[^/]*(?=@)/, '');
}

export function isRemote(uri: string): boolean {
  return URL.canParse(uri) && new URL(uri).hostname !== '';
}

export function isSession(uri: string): boolean {
  return URL.canParse(uri) && new URL(uri).pathname === '/session';
}

/** The ssh `ProxyCommand` that reaches guests through a hypervisor which is itself reached over SSH. */
export function jumpCommand(uri: string): string | undefined {
  if (!URL.canParse(uri)) return undefined;
  const { protocol, hostname, port, username, searchParams } = new URL(uri);
  if (!protocol.includes('ssh')) return undefined;
  const keyFile = searchParams.get('keyfile');
  const words = [
    ...['-o', 'BatchMode=yes', '-o', 'ConnectTimeout=10'],
    ...(searchParams.get('no_verify') === '1' ? ['-o', 'StrictHostKeyChecking=no'] : []),
    ...(port ? ['-p', port] : []),
    ...(username ? ['-l', decodeURIComponent(username)] : []),
    ...(keyFile ? ['-i', keyFile] : []),
    ...['--', hostname.replace(/^\[|\]$/g, '') || 'localhost'],
  ];
  return `ssh -W %h:%p ${shellJoin(words).replaceAll('%', '%%')}`;
}

/** Runs commands over one connection. Only a failure to connect, or of the last command, rejects. */
export async function virsh(
  { uri, username, password }: Connection,
  commands: readonly (readonly string[])[],
  options: Pick<QueryOptions, 'timeout' | 'signal'> = {},
): Promise<string> {
  // With no terminal, virsh reads its answers to a SASL login from standard input.
  const input = password === undefined ? undefined : `${username ?? ''}\n${password}\n`;
  // Its questions share the output with the answer, so a line is printed between them.
  const all = input === undefined ? commands : [['echo', LOGGED_IN], ...commands];
  const args = ['--quiet', '--connect', uri, all.map(shellJoin).join('; ')];
  const output = await query('virsh', args, { ...options, input, hint: connectionHint(uri) });
  return output.split(LOGGED_IN).at(-1) ?? '';
}

/** How long to wait for an answer that a healthy hypervisor gives at once. */
export function patienceFor({ uri }: Connection): number {
  return patience(isRemote(uri) ? 4 : 20);
}

/** The rows of one of virsh's tables, as words. */
export function tableRows(text: string): string[][] {
  return text
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => line.trim().split(/\s+/));
}

function connectionHint(uri: string): string {
  const check = `Check that \`virsh --connect ${shellJoin([uri])} list\` works`;
  if (jumpCommand(uri)) return `${check} with no question: ssh must know the host's key, and log in with a key.`;
  return isRemote(uri) ? `${check}.` : `${check}: libvirtd must run, and you must be in the libvirt group.`;
}
