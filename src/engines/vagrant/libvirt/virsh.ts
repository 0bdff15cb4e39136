import { shellJoin } from '../../../system/shell-quote.ts';
import { patience, type QueryOptions, query } from '../query.ts';
import { type Connection, isRemote, jumpCommand } from './connection.ts';

const LOGGED_IN = 'ephman-has-logged-in';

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
