import { basename, isAbsolute, posix } from 'node:path';
import { type MapNode, type TreeInput, toTree } from '../../tree.ts';
import { inGigabytes, listIfAny } from '../native.ts';
import type { NativeKeys } from '../types.ts';
import { boxKeys, familyOf } from './box.ts';
import type { OmvContext } from './context.ts';
import type { Vm } from './vms.ts';

const MOST_DISKS = 100;
export const PACKAGE_CACHE = '/var/cache/omv-packages';

/** A machine's native keys, apart from its steps and triggers. */
export function machineKeys(vm: Vm, context: OmvContext): NativeKeys {
  const { fields } = vm;
  const { namespace, addresses } = context;
  const isNested = fields.flag(':nested');
  const sized = (key: ':cpus' | ':memory', larger: number): TreeInput => {
    if ((fields.text(key) ?? '0') !== '0') return fields.get(key);
    return vm.isPuppetServer || isNested ? larger : undefined;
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
    memory: sized(':memory', 1024),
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
