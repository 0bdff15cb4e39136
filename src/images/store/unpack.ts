import { constants, lstatSync, mkdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { copyFile, open } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { Readable } from 'node:stream';
import yauzl from 'yauzl';
import * as z from 'zod';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { unlessMissing } from '../../system/files.ts';
import { thisHost } from '../../system/host.ts';
import { run } from '../../system/run.ts';
import { suitsHost } from '../architecture.ts';
import { type Image, READABLE_PROVIDERS } from '../types.ts';
import { decompress, sizeLimit } from './decompress.ts';
import { convertVmdk, diskFormat, readStart } from './disk.ts';

/** `kind` is there where the file tells, as a box does. */
type Extracted = { readonly disk: string; readonly kind?: Image['kind'] };

const Metadata = z.object({
  provider: z.string(),
  architecture: z.string().nullish(),
  disks: z.array(z.object({ path: z.string() })).nullish(),
});

/** Makes a qcow2 disk in `workspace` out of a disk or a box, which may be compressed, or out of an unpacked box. */
export async function extractDisk(
  file: string,
  label: string,
  workspace: string,
  operation: Operation,
): Promise<Extracted> {
  const content = statSync(file).isDirectory() ? file : await unpack(file, label, workspace, operation.signal);
  const { disk, kind } = statSync(content).isDirectory()
    ? bootDisk(content, label, operation)
    : ({ disk: content } as Extracted);
  const result = join(workspace, 'disk.qcow2');
  if (diskFormat(readStart(disk)) === 'vmdk') {
    operation.emit({ type: 'phase', phase: 'converting the disk to qcow2' });
    await convertVmdk(disk, result, label, operation.signal);
  } else if (realpathSync(disk).startsWith(join(realpathSync(workspace), sep))) return { disk, kind };
  // The store moves a disk in, so a file of the user's is copied.
  else await copyFile(disk, result, constants.COPYFILE_FICLONE);
  return { disk: result, kind };
}

/** Resolves to a disk, or to the directory of a box. Content decides, since names and servers mislead. */
async function unpack(file: string, label: string, workspace: string, signal: AbortSignal): Promise<string> {
  if (diskFormat(readStart(file))) return file;
  const [disk, box] = [join(workspace, 'unpacked'), join(workspace, 'box')];
  if (readStart(file).toString('latin1').startsWith('PK\x03\x04')) return unzip(file, box, label, signal);
  return decompress(file, label, signal, async (start, content) => {
    return diskFormat(start) ? writeSparse(disk, content) : untar(content, box, label, signal);
  });
}

/**
 * The system's tar does it, because boxes hold sparse files. GNU tar and bsdtar both refuse `..`, and never write
 * through a link that the archive made to the outside.
 */
async function untar(content: AsyncIterable<Buffer>, directory: string, label: string, signal: AbortSignal) {
  mkdirSync(directory);
  const args = ['-x', '-f', '-', '-C', directory, '--no-same-owner', '--no-same-permissions'];
  const options = { signal, mayFail: true, onLine: () => {}, env: { TAR_OPTIONS: '', LC_ALL: 'C' } };
  const { exitCode, stderr } = await run('tar', args, {
    ...options,
    input: Readable.from(content, { objectMode: false }),
  });
  if (exitCode === 0) return directory;
  if (/No space left|quota exceeded|Wrote only/.test(stderr)) {
    throw Object.assign(new Error(`there is no space to unpack ${label}`), { code: 'ENOSPC' });
  }
  throw unsound(label, stderr);
}

// yauzl refuses a path that leads out, and holds each member to its stated size. A link becomes a plain file.
async function unzip(file: string, directory: string, label: string, signal: AbortSignal): Promise<string> {
  const count = sizeLimit(label);
  mkdirSync(directory);
  try {
    const zip = await yauzl.openPromise(file);
    for await (const entry of zip.eachEntry()) {
      if (entry.fileName.endsWith('/')) continue;
      count(entry.uncompressedSize);
      const path = join(directory, entry.fileName);
      mkdirSync(dirname(path), { recursive: true });
      await writeSparse(path, await zip.openReadStreamPromise(entry), signal);
    }
    return directory;
  } catch (error) {
    const isDamage = !(error instanceof EphmanError || signal.aborted || Object(error).syscall);
    throw isDamage ? unsound(label, errorMessage(error)) : error;
  }
}

async function writeSparse(path: string, content: AsyncIterable<Buffer>, signal?: AbortSignal): Promise<string> {
  const file = await open(path, 'a');
  let size = 0;
  try {
    for await (const chunk of content) {
      signal?.throwIfAborted();
      size += chunk.length;
      await (chunk.equals(Buffer.alloc(chunk.length)) ? file.truncate(size) : file.writeFile(chunk));
    }
    return path;
  } finally {
    await file.close();
  }
}

function bootDisk(directory: string, label: string, { emit }: Operation): Extracted {
  const member = (name: string): string => memberOf(directory, name, label);
  const { provider, architecture, disks } = readMetadata(member('metadata.json'), label);
  if (!READABLE_PROVIDERS.flat().includes(provider)) {
    throw new EphmanError(`${label} is a box for ${provider}`, { hint: 'Use a box for libvirt or VirtualBox.' });
  }
  if (!suitsHost(architecture)) {
    throw new EphmanError(`${label} is a box for ${architecture}`, { hint: `Use one for ${thisHost().architecture}.` });
  }
  const files =
    provider === 'virtualbox'
      ? ovfDisks(readFileSync(member('box.ovf'), 'utf8'))
      : (disks ?? []).map(({ path }) => path);
  // Ubuntu's boxes get their network and host keys from cloud-init, by a second disk that ephman's seed replaces.
  const [first = 'box.img', ...others] = files.filter((name) => !name.includes('configdrive'));
  if (others.length > 0) {
    emit({ type: 'warning', message: `${label} has ${others.length + 1} disks; only the first is used` });
  }
  return { disk: member(first), kind: files.some((name) => name.includes('configdrive')) ? 'cloud' : 'box' };
}

function ovfDisks(ovf: string): string[] {
  const files = [...ovf.matchAll(/<(?:\w+:)?File\s[^>]*?href=(["'])(.*?)\1/g)];
  return files.map(([, , name = '']) => name.replaceAll('&amp;', '&')).filter((name) => /\.vmdk$/i.test(name));
}

// A member that is a link, or is named by a path that leads out, would hand one of the host's files to a guest.
function memberOf(directory: string, name: string, label: string): string {
  const path = unlessMissing(() => realpathSync(resolve(directory, name)));
  if (path?.startsWith(join(realpathSync(directory), sep)) && lstatSync(path).isFile()) return path;
  throw new EphmanError(`${label} holds no file ${name}`, {
    hint: 'A box is an archive of metadata.json with box.img for libvirt, or with box.ovf and a VMDK for VirtualBox.',
  });
}

function readMetadata(path: string, label: string): z.infer<typeof Metadata> {
  try {
    return Metadata.parse(JSON.parse(readFileSync(path, 'utf8').trim()));
  } catch (cause) {
    throw new EphmanError(`the metadata.json of ${label} is damaged`, { hint: 'Fetch the box again.', cause });
  }
}

function unsound(label: string, detail: string): EphmanError {
  return new EphmanError(`${label} is not a qcow2 disk, a box catalog or a sound box archive`, {
    detail,
    hint: 'Use a box for libvirt or VirtualBox, or convert a disk with `qemu-img convert -O qcow2`.',
  });
}
