import { lstatSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import * as z from 'zod';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { unlessMissing } from '../system/files.ts';
import { run } from '../system/run.ts';
import { hostArchitecture, suitsHost } from './architecture.ts';
import { BOX_PROVIDERS } from './sources/vagrant-cache.ts';

const Metadata = z.object({
  provider: z.string(),
  architecture: z.string().nullish(),
  disks: z.array(z.object({ path: z.string() })).nullish(),
});

/**
 * Unpacks a box into `directory`. The system's tar does it, because boxes come in every compression and hold sparse
 * files. GNU tar and bsdtar both refuse `..`, and never write through a link that the archive made to the outside.
 */
export async function unpackBox(archive: string, directory: string, label: string, signal: AbortSignal): Promise<void> {
  mkdirSync(directory);
  const args = ['-x', '-f', archive, '-C', directory, '--no-same-owner', '--no-same-permissions'];
  const options = { signal, mayFail: true, onLine: () => {}, env: { TAR_OPTIONS: '', LC_ALL: 'C' } };
  const { exitCode, stderr } = await run('tar', args, options);
  if (exitCode === 0) return;
  if (/No space left|quota exceeded|Wrote only/.test(stderr)) {
    throw Object.assign(new Error(`there is no space to unpack ${label}`), { code: 'ENOSPC' });
  }
  throw new EphmanError(`${label} is not a qcow2 disk, a box catalog or a sound box archive`, {
    detail: stderr,
    hint: 'Use a libvirt box, or convert a disk with `qemu-img convert -O qcow2`.',
  });
}

/** The boot disk of an unpacked libvirt box. */
export function boxDisk(directory: string, label: string, { emit }: Operation): string {
  const { provider, architecture, disks } = readMetadata(memberOf(directory, 'metadata.json', label), label);
  if (!BOX_PROVIDERS.includes(provider)) {
    throw new EphmanError(`${label} is a box for ${provider}`, { hint: "Use the publisher's box for libvirt." });
  }
  if (!suitsHost(architecture)) {
    throw new EphmanError(`${label} is a box for ${architecture}`, { hint: `Use one for ${hostArchitecture()}.` });
  }
  if (disks && disks.length > 1) {
    emit({ type: 'warning', message: `${label} has ${disks.length} disks; only the first is used` });
  }
  return memberOf(directory, disks?.[0]?.path ?? 'box.img', label);
}

// A member that is a link, or is named by a path that leads out, would hand one of the host's files to a guest.
function memberOf(directory: string, name: string, label: string): string {
  const path = unlessMissing(() => realpathSync(resolve(directory, name)));
  if (path?.startsWith(join(realpathSync(directory), sep)) && lstatSync(path).isFile()) return path;
  throw new EphmanError(`${label} holds no file ${name}`, {
    hint: 'A libvirt box is a tar archive of metadata.json and box.img.',
  });
}

function readMetadata(path: string, label: string): z.infer<typeof Metadata> {
  try {
    return Metadata.parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (cause) {
    throw new EphmanError(`the metadata.json of ${label} is damaged`, { hint: 'Fetch the box again.', cause });
  }
}
