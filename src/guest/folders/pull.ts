import { createHash } from 'node:crypto';
import { chmodSync, createReadStream, lstatSync, mkdirSync, renameSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { makePrivateDirectory, removeTree, unlessMissing } from '../../system/files.ts';
import { shellQuote } from '../../system/programs.ts';
import { runCommand } from '../ssh.ts';
import { type Entry, type FolderLink, INCOMING_PREFIX, listGuest, noteCrossing, notYetCrossed } from './listing.ts';

/** `savedAs` differs from `path` where the host already had something else under that name. */
export type FetchedFile = { readonly path: string; readonly savedAs: string };

/** Brings back the regular files that the guest made or changed. Nothing on the host is overwritten. */
export async function pullFolder(link: FolderLink, signal: AbortSignal): Promise<FetchedFile[]> {
  const wanted = notYetCrossed(link, await listGuest(link.target, link.folder, signal));
  if (wanted.length === 0) return [];
  // On the folder's own file system, so that each file appears whole or not at all.
  const staging = join(link.hostDir, `${INCOMING_PREFIX}${link.target.name}`);
  mkdirSync(link.hostDir, { recursive: true });
  removeTree(staging);
  try {
    const files = await download(link, wanted, makePrivateDirectory(staging), signal);
    const arrived = wanted.filter(({ path }) => statOf(join(files, path))?.isFile());
    const fetched: FetchedFile[] = [];
    for (const { path } of arrived) {
      const savedAs = await place(join(files, path), link, path);
      if (savedAs) fetched.push({ path, savedAs });
    }
    noteCrossing(link, 'fetched', arrived);
    return fetched;
  } finally {
    removeTree(staging);
  }
}

async function download(link: FolderLink, wanted: Entry[], staging: string, signal: AbortSignal): Promise<string> {
  const archive = join(staging, 'files.tar');
  const files = makePrivateDirectory(join(staging, 'files'));
  // tar exits 1 for a file that changed as it was read, which a log in the folder often does.
  const script = `cd -- ${shellQuote(link.folder.guest)} && { tar -cf - --ignore-failed-read --null -T - || [ $? = 1 ]; }`;
  const input = wanted.map(({ path }) => `./${path}\0`).join('');
  await runCommand(link.target, script, { asRoot: true, signal, input, outputFile: archive });
  const { extract } = await import('tar');
  const filter = (_path: string, entry: object): boolean => 'type' in entry && /^(File|Link)$/.test(`${entry.type}`);
  await extract({ file: archive, cwd: files, strict: true, preserveOwner: false, filter });
  return files;
}

/** Resolves to the name that the file got, or undefined if the host has the same content already. */
async function place(file: string, { hostDir, target }: FolderLink, path: string): Promise<string | undefined> {
  const parent = directoryFor(hostDir, dirname(path), target.name);
  for (let attempt = 0; ; attempt++) {
    const name = join(parent, variant(path.slice(path.lastIndexOf('/') + 1), target.name, attempt));
    const existing = statOf(join(hostDir, name));
    const own = lstatSync(file);
    if (!existing) {
      chmodSync(file, (own.mode & 0o777) | 0o600);
      renameSync(file, join(hostDir, name));
      return name;
    }
    const maybeSame = existing.isFile() && existing.size === own.size;
    if (maybeSame && (await digest(file)) === (await digest(join(hostDir, name)))) return undefined;
  }
}

// A file or a link that stands where the guest has a directory is stepped around, never followed.
function directoryFor(hostDir: string, path: string, machine: string): string {
  if (path === '.') return '';
  return path.split('/').reduce((parent, part) => {
    for (let attempt = 0; ; attempt++) {
      const name = join(parent, variant(part, machine, attempt));
      const existing = statOf(join(hostDir, name));
      if (!existing) mkdirSync(join(hostDir, name));
      if (!existing || existing.isDirectory()) return name;
    }
  }, '');
}

function variant(name: string, machine: string, attempt: number): string {
  return attempt === 0 ? name : `${name}.from-${machine}${attempt > 1 ? `.${attempt}` : ''}`;
}

function statOf(path: string): Stats | undefined {
  return unlessMissing(() => lstatSync(path));
}

async function digest(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}
