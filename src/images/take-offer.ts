import { constants, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Operation } from '../system/events.ts';
import { admitDisk } from './admit.ts';
import { hostArchitecture } from './architecture.ts';
import { boxDisk, unpackBox } from './box-archive.ts';
import { download } from './download/download.ts';
import { verifyChecksum } from './hash-file.ts';
import { showLocation } from './location.ts';
import { isQcow2 } from './qcow2.ts';
import type { ImageFacts, ImageRecord, Offer } from './types.ts';
import type { Workspace } from './workspace.ts';

type Naming = Pick<ImageFacts, 'name' | 'origin' | 'source'>;

/** Fetches what was found, be it a disk, a box or an unpacked box, and puts it in the store. */
export async function takeOffer(
  offer: Offer,
  naming: Naming,
  workspace: Workspace,
  operation: Operation,
): Promise<ImageRecord> {
  const { version, fingerprint, runsOnBaselineCpu = false } = offer;
  const file = await obtain(offer, naming.name, workspace, operation);
  operation.emit({ type: 'phase', phase: `storing ${naming.name}` });
  const { disk, isBox } = await findDisk(file, showLocation(offer.url), workspace, operation);
  const kind = isBox ? 'box' : (offer.kind ?? 'cloud');
  const facts = { ...naming, kind, version, fingerprint, runsOnBaselineCpu, architecture: hostArchitecture() } as const;
  return admitDisk(disk, facts, operation.signal);
}

/** The offer as a verified file: where it lies, or downloaded into the workspace. */
export async function obtain(
  { url, checksum }: Offer,
  label: string,
  workspace: Workspace,
  operation: Operation,
): Promise<string> {
  if (url.protocol === 'file:') {
    if (checksum) await verifyChecksum(fileURLToPath(url), checksum, showLocation(url), operation);
    return fileURLToPath(url);
  }
  const destination = join(workspace.directory, 'download');
  await download({ url, checksum, label, partial: workspace.partial, destination }, operation);
  return destination;
}

async function findDisk(
  file: string,
  label: string,
  { directory }: Workspace,
  operation: Operation,
): Promise<{ disk: string; isBox: boolean }> {
  // The store moves a disk in, so a file of the user's is copied first.
  const own = async (path: string): Promise<string> => {
    if (path.startsWith(directory)) return path;
    await copyFile(path, join(directory, 'disk'), constants.COPYFILE_FICLONE);
    return join(directory, 'disk');
  };
  if (statSync(file).isDirectory()) return { disk: await own(boxDisk(file, label, operation)), isBox: true };
  if (isQcow2(file)) return { disk: await own(file), isBox: false };
  await unpackBox(file, join(directory, 'box'), label, operation.signal);
  return { disk: boxDisk(join(directory, 'box'), label, operation), isBox: true };
}
