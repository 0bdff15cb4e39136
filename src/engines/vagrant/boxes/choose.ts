import { existsSync, mkdirSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { releaseOf } from '../../../images/catalog/box-names.ts';
import { parseRequest } from '../../../images/catalog/request.ts';
import { cachedBoxes, vagrantHome } from '../../../images/catalog/vagrant-cache.ts';
import { fetchBoxFile } from '../../../images/pull.ts';
import { resolveImage } from '../../../images/resolve.ts';
import { keyOf, withWorkspace } from '../../../images/store/store.ts';
import type { ImageContext } from '../../../images/types.ts';
import { parseConstraint } from '../../../images/versions.ts';
import type { MachinePlan } from '../../../plan/types.ts';
import { EphmanError } from '../../../system/errors.ts';
import type { Operation } from '../../../system/events.ts';
import { removeTree } from '../../../system/files.ts';
import { readBoot } from '../../qemu/firmware.ts';
import type { ChosenBox } from '../notes.ts';
import { providerOptions } from '../provider.ts';
import { boxSizeOf, makeBoxDisk } from './from-cloud-image.ts';

/** A box that is on this host and has been verified, so that Vagrant asks no registry. */
export async function chooseBox(
  machine: MachinePlan,
  provider: string,
  context: ImageContext,
  operation: Operation,
): Promise<ChosenBox> {
  if (provider !== 'libvirt') return foreignBox(machine, provider, context, operation);
  const image = await resolveImage(machine, context, operation);
  // libvirt knows an uploaded box by its name alone, so the name has the start of the disk's digest.
  const name = ownName(image.name, basename(image.disk));
  await withWorkspace(`the box of ${image.name}`, operation, async ({ directory }) => {
    const hasLoader = image.kind === 'box' && 'loader' in providerOptions(machine, 'libvirt');
    if (
      !hasLoader &&
      image.architecture === 'x86_64' &&
      (await readBoot(image.disk, join(directory, 'boot'))).needsUefi
    ) {
      throw new EphmanError(`${image.name} boots only by UEFI, and vagrant-libvirt starts a BIOS`, {
        hint: 'Use `--engine qemu`, or for a box set provider.libvirt.loader and nvram.',
      });
    }
    await (image.kind === 'box'
      ? cacheBox(name, image.virtualSize, (path) => symlinkSync(image.disk, path))
      : cacheBox(name, boxSizeOf(image), (path) => makeBoxDisk(image, path, directory, operation)));
  });
  const guest = /^(?:local\/)?(debian|ubuntu|fedora)\b/.exec(image.name)?.[1];
  return { name, guest, version: OWN_VERSION, runsOnBaselineCpu: image.runsOnBaselineCpu };
}

/** Other providers boot their own boxes only: one from Vagrant's cache, or a file that ephman hands over. */
async function foreignBox(
  machine: MachinePlan,
  provider: string,
  context: ImageContext,
  operation: Operation,
): Promise<ChosenBox> {
  const request = parseRequest(machine, context);
  const { name, url, constraint } = request;
  const meets = parseConstraint(constraint);
  // The VMware providers take each other's boxes.
  const family = (text: string): string | undefined => text.split('_')[0];
  const boxes = cachedBoxes().filter((box) => family(box.provider) === family(provider));
  const release = url || constraint ? undefined : releaseOf(name);
  const cached =
    boxes.find((box) => box.name === name && meets(box.version)) ??
    boxes.find((box) => release && releaseOf(box.name) === release);
  if (!cached) {
    const file = await fetchBoxFile(request, provider, operation);
    return { name: ownName(name, keyOf(file, statSync(file).mtimeMs)), url: file };
  }
  if (cached.name !== name) {
    operation.emit({
      type: 'notice',
      message: `box ${name}: using ${cached.name}, a box of that release on this host`,
    });
  }
  return { name: cached.name, version: cached.version };
}

function ownName(name: string, digest: string): string {
  return `ephman/${name.replace(/[^\w.]+/g, '-').slice(-40)}-${digest.slice(0, 12)}`;
}

const OWN_VERSION = '1';

/** Puts a libvirt box into Vagrant's cache, whole or not at all, unless it is there. `makeDisk` makes its box.img. */
async function cacheBox(name: string, virtualSize: number, makeDisk: (path: string) => Promise<void> | void) {
  const target = join(vagrantHome(), 'boxes', name.replaceAll('/', '-VAGRANTSLASH-'), OWN_VERSION, 'libvirt');
  if (existsSync(join(target, 'box.img'))) return;
  const draft = join(vagrantHome(), 'tmp', name.replaceAll('/', '-'));
  try {
    removeTree(draft);
    mkdirSync(draft, { recursive: true });
    writeMetadata(draft, virtualSize);
    await makeDisk(join(draft, 'box.img'));
    removeTree(target);
    mkdirSync(dirname(target), { recursive: true });
    renameSync(draft, target);
  } finally {
    removeTree(draft);
  }
}

export function writeMetadata(directory: string, virtualSize: number): void {
  const metadata = { provider: 'libvirt', format: 'qcow2', virtual_size: Math.ceil(virtualSize / 1024 ** 3) };
  writeFileSync(join(directory, 'metadata.json'), `${JSON.stringify(metadata)}\n`);
}
