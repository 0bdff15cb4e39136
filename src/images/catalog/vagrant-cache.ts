import { statSync } from 'node:fs';
import { join } from 'node:path';
import { resolveUserPath } from '../../system/directories.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import { suitsHost } from '../architecture.ts';
import { compareVersions } from '../versions.ts';

export type CachedBox = {
  readonly name: string;
  readonly version: string;
  readonly provider: string;
  readonly directory: string;
  /** Changes when Vagrant replaces the box. */
  readonly fingerprint: string;
};

/** The boxes that Vagrant has for this host's architecture, the highest version first. */
export function cachedBoxes(): CachedBox[] {
  const root = join(vagrantHome(), 'boxes');
  const boxes = listDirectory(root).flatMap((folder) =>
    listDirectory(join(root, folder)).flatMap((version) => {
      const name = folder.replaceAll('-VAGRANTSLASH-', '/').replaceAll('-VAGRANTCOLON-', ':');
      const base = join(root, folder, version);
      // Since Vagrant 2.4 a folder for the architecture may stand before the provider's.
      const parents = [
        base,
        ...listDirectory(base)
          .filter(suitsHost)
          .map((architecture) => join(base, architecture)),
      ];
      return parents.flatMap(providersIn).map((box) => ({ name, version, ...box }));
    }),
  );
  return boxes.sort((a, b) => compareVersions(b.version, a.version));
}

export function vagrantHome(): string {
  return resolveUserPath('.', process.env.VAGRANT_HOME || '~/.vagrant.d');
}

function providersIn(parent: string): Omit<CachedBox, 'name' | 'version'>[] {
  return listDirectory(parent).flatMap((provider) => {
    const directory = join(parent, provider);
    const stats = unlessMissing(() => statSync(join(directory, 'metadata.json')));
    return stats ? [{ provider, directory, fingerprint: `${stats.ino}-${stats.mtimeMs}` }] : [];
  });
}
