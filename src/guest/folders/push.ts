import { mkdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { findProgram, shellJoin, shellQuote } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import { archiveOf } from '../guest.ts';
import { runCommand } from '../ssh.ts';
import { type Entry, excludesOf, type FolderLink, listGuest, listHost, noteCrossing } from './listing.ts';

export type PushOptions = { readonly user: string; readonly hasRsync: boolean; readonly signal: AbortSignal };

/** Sends the host's files. It deletes nothing, and leaves a file that is newer in the guest. */
export async function pushFolder(link: FolderLink, options: PushOptions): Promise<void> {
  mkdirSync(link.hostDir, { recursive: true });
  const entries = listHost(link.hostDir, link.folder);
  const canRsync = entries.length > 0 && options.hasRsync && (await hostHasRsync());
  await (canRsync ? pushWithRsync(link, options) : pushWithTar(link, entries, options));
  noteCrossing(link, 'sent', entries);
}

async function pushWithRsync(link: FolderLink, { user, signal }: PushOptions): Promise<void> {
  const { target, folder, hostDir } = link;
  const owner = folder.owner ?? user;
  const extra = folder.options.rsync__args;
  const args = [
    ...['--archive', '--update', `--chown=${owner}:${folder.group ?? owner}`],
    ...(Array.isArray(extra) ? extra.map(String) : []),
    ...excludesOf(folder).map((pattern) => `--exclude=${pattern}`),
    // rsync splits these two by rules of its own, so neither holds a host path and the guest path is given by `cd`.
    `--rsh=ssh -o BatchMode=yes -F ${basename(target.sshConfig)}`,
    `--rsync-path=${shellJoin(['sudo', '-n', 'sh', '-c', `${enter(link, owner)} && exec rsync "$@"`, 'rsync'])}`,
  ];
  await run('rsync', [...args, '--', `${hostDir}/`, `${target.name}:.`], { cwd: dirname(target.sshConfig), signal });
}

async function pushWithTar(link: FolderLink, entries: readonly Entry[], { user, signal }: PushOptions): Promise<void> {
  const { target, folder, hostDir } = link;
  const owner = folder.owner ?? user;
  const theirs = entries.length > 0 ? await listGuest(target, folder, signal) : [];
  const mtimes = new Map(theirs.map(({ path, mtime }) => [path, mtime]));
  const paths = entries.filter(({ path, mtime }) => mtime > (mtimes.get(path) ?? -1)).map(({ path }) => path);
  if (paths.length === 0) {
    await runCommand(target, enter(link, owner), { asRoot: true, signal });
    return;
  }
  const asRoot = { asRoot: true, signal };
  await runCommand(target, `${enter(link, owner)} && tar -xof -`, {
    ...asRoot,
    input: await archiveOf(hostDir, paths, false),
  });
  const chown = `xargs -0 chown -h -- ${ownership(owner, folder.group)}`;
  await runCommand(target, `${enter(link, owner)} && ${chown}`, { ...asRoot, input: paths.join('\0') });
}

function enter({ folder }: FolderLink, owner: string): string {
  const path = shellQuote(folder.guest);
  const create = `mkdir -p -- ${path} && chown -- ${ownership(owner, folder.group)} ${path}`;
  return `{ [ -d ${path} ] || { ${create}; }; } && cd -- ${path}`;
}

// Not `owner:`, which not every chown takes for the owner's own group.
function ownership(owner: string, group: string | undefined): string {
  return group ? shellQuote(`${owner}:${group}`) : `${shellQuote(owner)}:"$(id -g -- ${shellQuote(owner)})"`;
}

// The rsync that macOS ships has no --chown.
async function hostHasRsync(): Promise<boolean> {
  if (!findProgram('rsync')) return false;
  return (
    process.platform === 'linux' || /protocol version (3[1-9]|[4-9]\d)/.test((await run('rsync', ['--version'])).stdout)
  );
}
