import { homedir } from 'node:os';
import { join } from 'node:path';
import { toTree } from '../../tree.ts';
import type { NativeKeys } from '../types.ts';
import type { OmvContext } from './context.ts';
import { isOn } from './keys.ts';
import type { Vm } from './vms.ts';

const PUBLISHED_BOXES = 'https://dl.fedoraproject.org/pub/alt/purpleidea/vagrant/';

/** Oh-My-Vagrant tells the system from the start of the box's name. */
export function familyOf({ fields }: Vm): { isKnown: boolean; isAtomic: boolean; isRhel: boolean } {
  const image = fields.text(':image') ?? '';
  return {
    isKnown: /^(fedora|centos|rhel|debian|ubuntu|atomic)-/.test(image),
    isAtomic: image.startsWith('atomic-'),
    isRhel: /^(atomic-)?rhel-/.test(image),
  };
}

export function boxKeys(vm: Vm, { settings, lab }: OmvContext): NativeKeys {
  const isInstalled = (name: string): boolean =>
    lab.has(
      join(process.env.VAGRANT_HOME || join(homedir(), '.vagrant.d'), 'boxes', name.replaceAll('/', '-VAGRANTSLASH-')),
    );
  const image = vm.fields.text(':image');
  if (image === undefined) return {};
  const box = isOn(vm.fields, ':docker') && isInstalled(`${image}-docker`) ? `${image}-docker` : image;
  // Any other name, such as debian/13, is one of ephman's images.
  const isPublished = familyOf(vm).isKnown && !familyOf(vm).isRhel && !isInstalled(box);
  const prefix = settings.text(':boxurlprefix');
  const source = vm.fields.sourceOf(':image');
  const urlUnder = (start: string): string => `${start}${box}/${box}.box`;
  return {
    box: box === image ? vm.fields.get(':image') : toTree(box, source),
    box_url: prefix
      ? toTree(lab.place(urlUnder(prefix), 'asset'), settings.sourceOf(':boxurlprefix'))
      : isPublished
        ? toTree(urlUnder(PUBLISHED_BOXES), source)
        : undefined,
  };
}
