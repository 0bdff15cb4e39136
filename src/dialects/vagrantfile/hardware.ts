import { closeSync, openSync, readSync } from 'node:fs';
import { isJsonMap, type Json, type TreeInput, type TreeNode, toTree } from '../../config/tree.ts';
import type { Source } from '../../system/errors.ts';
import { MB } from '../../system/units.ts';
import { inGigabytes, listIfAny } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import type { Call, RecordedMachine } from './evaluate.ts';
import { groupCalls, lastOf, type Settings } from './settings.ts';

type Hardware = {
  readonly memory?: TreeNode;
  readonly cpus?: TreeNode;
  readonly nested?: TreeNode;
  readonly diskSize?: TreeNode;
  readonly disks?: readonly (TreeNode | undefined)[];
  readonly diskBus?: TreeInput;
};

/** Canonical's boxes since 16.04 have two CPUs, names such as enp0s8, and a small second disk for cloud-init. */
const CANONICAL_BOX = /^ubuntu\/(?!precise|trusty|vivid|wily)/;
const CONFIG_DRIVE = '10M';
const VDI = { signature: 0xbeda107f, signatureAt: 0x40, sizeAt: 0x170 };
/** Flags of `modifyvm` that change nothing in a guest, or ask for what QEMU gives anyway. */
const HARMLESS_FLAGS =
  /^--(name|groups|description|ostype|ioapic|pae|acpi|hwvirtex|nestedpaging|largepages|vtxvpid|rtcuseutc|natdns\w+|cableconnected\d|nictype\d|nicpromisc\d|paravirtprovider)$/;
const DEVICE_OFF = /^(off|none|disabled|disconnected)$/;

/** Memory, CPUs and disks, and the names that the box would have given its devices. */
export function hardwareKeys(config: Settings, { provider }: RecordedMachine): NativeKeys {
  const blocks = config.calls('vm.provider').filter(({ body }) => body?.length);
  const used = provider ?? blocks[0]?.args[0];
  const settings = config.part(
    String(used),
    blocks.filter(({ args }) => args[0] === used),
  );
  const own = (provider === 'libvirt' ? libvirtHardware : provider ? virtualboxHardware : otherHardware)(settings);
  const declared = declaredDisks(config);
  const box = config.text('vm.box') ?? '';
  const isCanonical = provider !== 'libvirt' && CANONICAL_BOX.test(box);
  const isGeneric = /^generic(-\w+)?\//.test(box);
  const ofBox = (value: TreeInput): TreeInput => value && toTree(value, config.sourceOf('vm.box'));
  const disks = [...(own.disks ?? []), ...declared.disks].filter((disk) => disk !== undefined);
  const byPlugin = inGigabytes(config.node('disksize.size', (size) => (typeof size === 'number' ? `${size}M` : size)));
  return {
    memory: own.memory ?? ofBox(isGeneric ? 2048 : undefined),
    cpus: own.cpus ?? ofBox(isGeneric || isCanonical ? 2 : undefined),
    nested: own.nested,
    disk_size: declared.diskSize ?? byPlugin ?? own.diskSize,
    disks: disks[0] && listIfAny([isCanonical ? CONFIG_DRIVE : undefined, ...disks], disks[0].source),
    disk_bus: own.diskBus ?? ofBox('scsi'),
    interface_names: ofBox(isCanonical ? 'enp0s' : 'eth'),
  };
}

function virtualboxHardware(vb: Settings): Hardware {
  vb.accept('name', 'linked_clone', 'check_guest_additions', 'functional_vboxsf', 'default_nic_type');
  vb.acceptIf(false, 'gui');
  // `memory=` and `cpus=` are themselves `modifyvm` commands, so the last of either spelling wins.
  const commands = vb.all('customize', 'memory', 'cpus').flatMap(({ name, value, args, source }) => {
    const words = args ? args.find(Array.isArray) : ['modifyvm', `--${name}`, value];
    return words ? [{ verb: String(words[0]), words, flags: flagsOf(words), source }] : [];
  });
  const valuesOf = (flag: string): Pick<Call, 'value' | 'source'>[] =>
    commands.flatMap(({ verb, flags, source }) =>
      verb === 'modifyvm' && flags.has(flag) ? [{ value: flags.get(flag), source }] : [],
    );
  const skip = (what: string, source: Source, hint?: string): undefined =>
    vb.warn('customize', `${what} is not honoured`, hint, source);
  const sizes = new Map<Json | undefined, TreeNode>();
  const disks: { readonly place: string; readonly size: TreeNode }[] = [];
  for (const { verb, words, flags, source } of commands) {
    if (verb === 'modifyvm') {
      const isKnown = (flag: string): boolean =>
        /^--(memory|cpus|nested-hw-virt)$/.test(flag) || HARMLESS_FLAGS.test(flag);
      const others = [...flags].filter(([flag, value]) => !isKnown(flag) && !DEVICE_OFF.test(String(value)));
      if (others.length > 0) skip(`modifyvm ${others.map(([flag]) => flag).join(', ')}`, source);
    } else if (/^create(hd|medium|vdi)$/.test(verb)) {
      const size = flags.get('--size') ?? Math.ceil(Number(flags.get('--sizebyte')) / MB);
      sizes.set(flags.get('--filename'), toTree(String(wholeNumber(size)).replace(/\d$/, '$&M'), source));
    } else if (verb === 'storageattach') {
      const medium = flags.get('--medium');
      const size =
        sizes.get(medium) ??
        sizes.get(String(medium).replace(/\.(vdi|vmdk)$/, '')) ??
        sizeOfLeftover(vb, String(medium), source);
      const place = [flags.get('--port'), flags.get('--device') ?? 0].join('.');
      if (size) disks.push({ place, size });
      else
        skip(
          `storageattach of ${medium}`,
          source,
          'Only a disk that the Vagrantfile creates is made, as an empty one.',
        );
    } else if (verb !== 'storagectl')
      skip(
        words
          .filter((word) => word !== 'id')
          .slice(0, 2)
          .join(' '),
        source,
      );
  }
  return {
    memory: lastOf(valuesOf('--memory'), wholeNumber),
    cpus: lastOf(valuesOf('--cpus'), wholeNumber),
    nested: lastOf(valuesOf('--nested-hw-virt'), (value) => value === 'on'),
    disks: disks.sort((a, b) => a.place.localeCompare(b.place, 'en', { numeric: true })).map(({ size }) => size),
  };
}

// `createhd … unless File.exist?` is skipped where VirtualBox has left its file behind.
function sizeOfLeftover(vb: Settings, medium: string, source: Source): TreeNode | undefined {
  if (!/\.vdi$/i.test(medium) || !vb.lab.has(medium)) return undefined;
  const header = Buffer.alloc(VDI.sizeAt + 8);
  const file = openSync(vb.lab.locate(medium), 'r');
  readSync(file, header);
  closeSync(file);
  if (header.readUInt32LE(VDI.signatureAt) !== VDI.signature) return undefined;
  vb.warn('customize', `${medium} is not attached: the machine gets an empty disk of its size`, undefined, source);
  return toTree(`${Math.ceil(Number(header.readBigUInt64LE(VDI.sizeAt)) / MB)}M`, source);
}

function flagsOf(words: readonly Json[]): Map<string, Json | undefined> {
  const flags = new Map<string, Json | undefined>();
  for (const [index, word] of words.entries()) {
    const [, flag, attached] = /^(--[\w-]+)(?:=(.*))?$/s.exec(String(word)) ?? [];
    if (flag) flags.set(flag, attached ?? words[index + 1]);
  }
  return flags;
}

function libvirtHardware(libvirt: Settings): Hardware {
  libvirt.accept('default_prefix', 'title', 'description', 'driver', 'qemu_use_session', 'storage_pool_name');
  libvirt.accept('cpu_mode', 'disk_device', 'random');
  const disks = libvirt.calls('storage').map((call) => {
    const disk = libvirt.part('libvirt.storage', [call]);
    disk.accept('type', 'path', 'device');
    disk.acceptIf(libvirt.value('disk_bus') ?? 'virtio', 'bus');
    if (disk.value('device') === 'cdrom') return disk.leaveOut('machines have no CD drive');
    return inGigabytes(disk.node('size')) ?? toTree('10G', call.source);
  });
  return {
    ...otherHardware(libvirt),
    nested: libvirt.flag('nested'),
    diskSize: inGigabytes(libvirt.node('machine_virtual_size')),
    disks,
    diskBus: libvirt.node('disk_bus', (bus) => (bus === 'virtio' ? bus : 'scsi')) ?? 'virtio',
  };
}

function otherHardware(provider: Settings): Hardware {
  const vmx = provider.map('vmx');
  return {
    memory: provider.node('memory', wholeNumber) ?? vmx.node('memsize', wholeNumber),
    cpus: provider.node('cpus', wholeNumber) ?? vmx.node('numvcpus', wholeNumber),
  };
}

function declaredDisks(config: Settings): { diskSize?: TreeNode; disks: (TreeNode | undefined)[] } {
  const nameOf = ({ args: [, options] }: { readonly args: readonly Json[] }): unknown =>
    isJsonMap(options) ? (options.primary ? 'primary' : options.name) : undefined;
  const all = groupCalls(config.calls('vm.disk'), nameOf).map((calls) => {
    const disk = config.part('config.vm.disk', calls);
    disk.accept('name', 'disk_ext');
    if (calls[0].args[0] !== 'disk') return { size: disk.leaveOut(`machines have no ${calls[0].args[0]} drive`) };
    // A bare number counts bytes here.
    const size = disk.node('size', (value) => (typeof value === 'number' ? `${Math.ceil(value / MB)}M` : value));
    return { isPrimary: disk.value('primary') === true, size: size ?? disk.leaveOut('it has no size') };
  });
  return {
    diskSize: all.find(({ isPrimary }) => isPrimary)?.size,
    disks: all.filter(({ isPrimary }) => !isPrimary).map(({ size }) => size),
  };
}

// Ruby's arithmetic and shell commands give "2048", 2048.0 and "2\n".
function wholeNumber(value: Json): Json {
  return /^\s*\d+(\.\d+)?\s*$/.test(String(value)) ? Math.trunc(Number(value)) : value;
}
