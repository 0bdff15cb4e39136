import { shellJoin } from '../../../system/shell-quote.ts';
import { patience, type QueryOptions, query } from '../query.ts';
import { type Connection, isRemote, jumpCommand } from './connection.ts';

/** Runs commands over one connection. Only a failure to connect, or of the last command, rejects. */
export function virsh(
  { uri, username, password }: Connection,
  commands: readonly (readonly string[])[],
  options: Pick<QueryOptions, 'timeout' | 'signal'> = {},
): Promise<string> {
  // With no terminal, virsh reads its answers to a SASL login from standard input.
  const input = password === undefined ? undefined : `${username ?? ''}\n${password}\n`;
  const args = ['--quiet', '--connect', uri, commands.map(shellJoin).join('; ')];
  return query('virsh', args, { ...options, input, hint: connectionHint(uri) });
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
