import { statSync, symlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { fetchBoxFile } from '../../../images/box-file.ts';
import { resolveImage } from '../../../images/resolve.ts';
import { cachedBoxes } from '../../../images/sources/vagrant-cache.ts';
import { keyOf } from '../../../images/store.ts';
import { parseConstraint } from '../../../images/versions.ts';
import { withWorkspace } from '../../../images/workspace.ts';
import type { MachinePlan } from '../../../plan/types.ts';
import type { Operation } from '../../../system/events.ts';
import type { ChosenBox } from '../notes.ts';
import { cacheBox, OWN_VERSION } from './cache.ts';
import { boxSizeOf, makeBoxDisk } from './from-cloud-image.ts';

/** A box that is on this host and has been verified, so that Vagrant asks no registry. */
export async function chooseBox(
  machine: MachinePlan,
  provider: string,
  projectDir: string,
  operation: Operation,
): Promise<ChosenBox> {
  if (provider !== 'libvirt') return foreignBox(machine, provider, projectDir, operation);
  const image = await resolveImage(machine, { projectDir }, operation);
  // libvirt knows an uploaded box by its name alone, so the name has the start of the disk's digest.
  const name = ownName(image.name, basename(image.disk));
  await withWorkspace(`the box of ${image.name}`, operation, ({ directory }) =>
    image.kind === 'box'
      ? cacheBox(name, image.virtualSize, (path) => symlinkSync(image.disk, path))
      : cacheBox(name, boxSizeOf(image), (path) => makeBoxDisk(image, path, directory, operation)),
  );
  const guest = /^(?:local\/)?(debian|ubuntu|fedora)\b/.exec(image.name)?.[1];
  return { name, guest, version: OWN_VERSION, runsOnBaselineCpu: image.runsOnBaselineCpu };
}

/** ephman cannot read other providers' disks: it takes their box from Vagrant's cache, or hands over a file. */
async function foreignBox(
  machine: MachinePlan,
  provider: string,
  projectDir: string,
  operation: Operation,
): Promise<ChosenBox> {
  const meets = parseConstraint(machine.boxVersion);
  // The VMware providers take each other's boxes.
  const family = (name: string): string | undefined => name.split('_')[0];
  const cached = cachedBoxes().find(
    (box) => box.name === machine.box && family(box.provider) === family(provider) && meets(box.version),
  );
  if (cached) return { name: cached.name, version: cached.version };
  const file = await fetchBoxFile(machine, provider, { projectDir }, operation);
  return { name: ownName(machine.box ?? 'box', keyOf(file, statSync(file).mtimeMs)), url: file };
}

function ownName(name: string, digest: string): string {
  return `ephman/${name.replace(/[^\w.]+/g, '-').slice(-40)}-${digest.slice(0, 12)}`;
}
