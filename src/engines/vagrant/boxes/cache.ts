import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { removeTree } from '../../../system/files.ts';
import { vagrantHome } from '../data.ts';

export const OWN_VERSION = '1';

/** Puts a libvirt box into Vagrant's cache, whole or not at all, unless it is there. `makeDisk` makes its box.img. */
export async function cacheBox(name: string, virtualSize: number, makeDisk: (path: string) => Promise<void> | void) {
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
