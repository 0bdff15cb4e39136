import { homedir } from 'node:os';
import { basename, isAbsolute, join, posix } from 'node:path';
import { type MapNode, type TreeInput, toTree } from '../../config/tree.ts';
import { inGigabytes, listIfAny } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import type { OmvContext } from './context.ts';
import { isOn } from './settings.ts';
import type { Vm } from './vms.ts';

const MOST_DISKS = 100;
/** What vagrant-libvirt gives a machine that names no size. */
const PROVIDER_MEMORY = 512;
export const PACKAGE_CACHE = '/var/cache/omv-packages';

const PUBLISHED_BOXES = 'https://dl.fedoraproject.org/pub/alt/purpleidea/vagrant/';

/** A machine's native keys, apart from its steps and triggers. */
export function machineKeys(vm: Vm, context: OmvContext): NativeKeys {
  const { fields } = vm;
  const { namespace, addresses } = context;
  const isNested = fields.flag(':nested');
  const sized = (key: ':cpus' | ':memory', larger: number, usual?: number): TreeInput => {
    if ((fields.text(key) ?? '0') !== '0') return fields.get(key);
    return vm.isPuppetServer || isNested ? larger : usual;
  };
  const network = {
    ip: fields.filled(':ip') ?? addresses.byName.get(vm.name),
    libvirt__network_name: namespace,
    virtualbox__intnet: namespace,
  };
  const synced = syncedPath(vm, context);
  const workdir = fields.text(':cd')?.replace(/^(-$|\$SYNCDIR\b)/, () => synced);
  return {
    ...boxKeys(vm, context),
    memory: sized(':memory', 1024, PROVIDER_MEMORY),
    cpus: sized(':cpus', 2),
    nested: isNested ? toTree(true, fields.sourceOf(':nested')) : undefined,
    disks: disksOf(vm),
    disk_cache: fields.flag(':unsafe') ? toTree('unsafe', fields.sourceOf(':unsafe')) : undefined,
    private_networks: [network],
    sync_folders: listIfAny([syncedFolder(vm, synced, context), packageCache(vm, context)], fields.sourceOf(':sync')),
    workdir: workdir && toTree(workdir, fields.sourceOf(':cd')),
    ansible_groups: listIfAny(fields.texts(':ansible').map(asGroupName), fields.sourceOf(':ansible')),
  };
}

/** Oh-My-Vagrant tells the system from the start of the box's name. */
export function familyOf({ fields }: Vm): { isKnown: boolean; isAtomic: boolean; isRhel: boolean } {
  const image = fields.text(':image') ?? '';
  return {
    isKnown: /^(fedora|centos|rhel|debian|ubuntu|atomic)-/.test(image),
    isAtomic: image.startsWith('atomic-'),
    isRhel: /^(atomic-)?rhel-/.test(image),
  };
}

function disksOf({ fields }: Vm): TreeInput {
  const count = fields.count(':disks') ?? 0;
  if (count > MOST_DISKS) return fields.mismatch(':disks', `a number of disks up to ${MOST_DISKS}`);
  const size = inGigabytes(fields.filled(':disksize')) ?? '40G';
  return listIfAny(Array(count).fill(size), fields.sourceOf(':disks'));
}

function syncedPath(vm: Vm, { lab }: OmvContext): string {
  const base = familyOf(vm).isAtomic ? '/home/vagrant/sync' : '/vagrant';
  const written = vm.fields.text(':syncdir') ?? '';
  return posix.resolve(base, written === '/' ? basename(lab.dir) : written);
}

function syncedFolder({ fields }: Vm, guest: string, { lab, assets }: OmvContext): MapNode | undefined {
  const type = fields.filled(':sync');
  if (type === undefined) return undefined;
  const written = fields.text(':syncsrc') ?? '';
  const host = lab.place(isAbsolute(written) ? written : assets.path(written), 'folder');
  const paths = { host: toTree(host, fields.sourceOf(':syncsrc')), guest: toTree(guest, fields.sourceOf(':syncdir')) };
  return toTree({ ...paths, type }, type.source);
}

// What a guest writes in a synced folder comes back at halt and destroy, which is all that a cache needs.
function packageCache({ fields }: Vm, { settings }: OmvContext): MapNode | undefined {
  if (!settings.flag(':cachier')) return undefined;
  const host = `.ephman/packages/${fields.text(':image')?.replace(/[^\w-]+/g, '-')}`;
  return toTree({ host, guest: PACKAGE_CACHE, type: 'rsync' }, settings.sourceOf(':cachier'));
}

// Oh-My-Vagrant takes any text for a group, and its own examples put a playbook's path there.
function asGroupName(text: string): string {
  return text.replace(/^\W|[^\w.-]/g, '_');
}

function boxKeys(vm: Vm, { settings, lab }: OmvContext): NativeKeys {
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
