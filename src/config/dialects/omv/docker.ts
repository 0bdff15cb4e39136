import { basename, dirname, join } from 'node:path';
import { listDirectory } from '../../../system/files.ts';
import { type MapNode, textOf, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { listIfAny } from '../native.ts';
import type { OmvContext } from './context.ts';
import { ASSET_DIRECTORIES } from './extern.ts';
import { isOn } from './keys.ts';
import type { Vm } from './vms.ts';

/** Loads the images that the box carries, pulls the rest, and builds the lab's own. */
export function dockerStep(vm: Vm, context: OmvContext): MapNode | undefined {
  const { fields } = vm;
  if (!isOn(fields, ':docker')) return undefined;
  const source = fields.sourceOf(':docker');
  const images = fields.get(':docker')?.kind === 'list' ? imagesOf(vm, context) : undefined;
  const builds = directoriesToBuild(vm, context).map((path) => ({
    path: context.lab.place(path, 'asset'),
    tag: basename(path),
  }));
  return toTree(
    {
      type: 'docker',
      load_guest: listIfAny(
        (images ?? ['*']).map((name) => `/root/docker/${name}.docker`),
        source,
      ),
      pull: listIfAny(images ?? [], source),
      build: listIfAny(builds, source),
    },
    source,
  );
}

function imagesOf({ fields }: Vm, { lab }: OmvContext): string[] {
  return fields.list(':docker').flatMap((item) => {
    if (item.kind === 'scalar') return textOf(item) ?? [];
    const image = new Fields(item, ':docker', [':name'], lab.findings);
    return image.text(':name') ?? image.fail(':name', 'is missing', 'Name the image.') ?? [];
  });
}

function directoriesToBuild({ fields }: Vm, { lab, assets }: OmvContext): string[] {
  const root = assets.path(ASSET_DIRECTORIES.docker);
  const canBuild = (path: string): boolean => assets.isAwaited(path) || lab.has(join(path, 'Dockerfile'));
  const options = fields.get(':docker')?.kind === 'map' ? fields.map(':docker', ['files']) : undefined;
  if (!options?.get('files')) {
    const present = listDirectory(lab.locate(root)).map((name) => join(root, name));
    return [...present, ...assets.awaited.filter((path) => dirname(path) === root)].sort().filter(canBuild);
  }
  return options
    .texts('files')
    .map((name) => assets.path(ASSET_DIRECTORIES.docker, name))
    .filter((path) => canBuild(path) || options.warn('files', `${path} has no Dockerfile, so it is not built`));
}
