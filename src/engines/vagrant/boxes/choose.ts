import { symlinkSync } from 'node:fs';
import { resolveImage } from '../../../images/resolve.ts';
import { keyOf } from '../../../images/store.ts';
import { withWorkspace } from '../../../images/workspace.ts';
import type { MachinePlan } from '../../../plan/types.ts';
import type { Operation } from '../../../system/events.ts';
import type { ChosenBox } from '../notes.ts';
import { cacheBox, OWN_VERSION } from './cache.ts';

/** A box that is on this host and has been verified, so that Vagrant asks no registry. */
export async function chooseBox(
  machine: MachinePlan,
  provider: string,
  projectDir: string,
  operation: Operation,
): Promise<ChosenBox> {
  if (provider !== 'libvirt')
    return { name: machine.box ?? machine.name, url: machine.boxUrl, version: machine.boxVersion };
  const image = await resolveImage(machine, { projectDir }, operation);
  // libvirt knows an uploaded box by its name alone, so the name must change with the content.
  const name = `ephman/${image.name.replace(/[^\w.]+/g, '-').slice(-40)}-${keyOf(image.disk).slice(0, 12)}`;
  await withWorkspace(`the box of ${image.name}`, operation, (_workspace) =>
    cacheBox(name, image.virtualSize, (path) => symlinkSync(image.disk, path)),
  );
  return { name, version: OWN_VERSION, runsOnBaselineCpu: image.runsOnBaselineCpu };
}
