import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { isOffline, resolveUserPath } from '../../system/directories.ts';
import type { EngineLab } from '../engine.ts';
import type { MachineFiles } from './files.ts';
import type { Hardware, Nic } from './hardware.ts';

/** The network that carries ssh, forwarded ports and the way out. */
export const USER_NETDEV = 'user';

type Properties = Readonly<Record<string, string | number | undefined>>;

/** The command line of a machine. It starts with its processors stopped, so that ports and memory can be set first. */
export function machineArguments(
  lab: EngineLab,
  files: MachineFiles,
  hardware: Hardware,
  hasVirtiofs: boolean,
): string[] {
  const { accelerator, machineType, cpu, cpus, memory, firmware } = hardware;
  const serial = { id: 'serial', path: files.serial, server: 'on', wait: 'off', logfile: files.consoleLog };
  const restrict = isOffline() ? 'on' : 'off';
  return [
    ...daemonArguments(`ephman-${lab.id}-${files.name}`, files.pid, files.monitor),
    ...['-S', '-machine', machineType, '-accel', accelerator, '-cpu', cpu, '-smp', `${cpus}`, '-m', `${memory}`],
    ...['-uuid', uuidOf(`${lab.id} ${files.name}`)],
    ...(firmware ? ['-bios', resolveUserPath(lab.projectDir, firmware)] : []),
    ...['-chardev', option('socket', { ...serial, logappend: 'on' }), '-serial', 'chardev:serial'],
    ...['-netdev', option('user', { id: USER_NETDEV, ipv4: 'on', ipv6: 'off', restrict })],
    ...['-device', option('virtio-net-pci', { netdev: USER_NETDEV, romfile: '' })],
    ...['-device', 'virtio-rng-pci'],
    // Fixed slots keep each device's name in the guest when another is added.
    ...hardware.nics.flatMap((nic, index) => nicArguments(lab, nic, index)),
    ...diskArguments(files, hardware),
    ...shareArguments(lab, files, hardware, hasVirtiofs),
    ...hardware.extraArgs,
  ];
}

export function daemonArguments(name: string, pidFile: string, monitor: string): string[] {
  return [
    ...['-name', name, '-nodefaults', '-no-user-config', '-display', 'none', '-daemonize', '-pidfile', pidFile],
    ...['-chardev', option('socket', { id: 'qmp', path: monitor, server: 'on', wait: 'off' })],
    ...['-mon', 'chardev=qmp,mode=control'],
  ];
}

/** The two ends of the cable between a machine and the hub. */
export function cableEnds(lab: EngineLab, nic: Nic): { machine: string; hub: string } {
  return { machine: join(lab.runtimeDir, `${nic.id}.m`), hub: join(lab.runtimeDir, `${nic.id}.h`) };
}

const NIC_SLOT = 4;
const DISK_SLOT = 12;
const SEED_SLOT = 20;
const SHARE_SLOT = 21;
const SLOTS_EACH = 8;

export const MOST_NICS = SLOTS_EACH;
export const MOST_EXTRA_DISKS = SLOTS_EACH * 8 - 1;
export const MOST_SHARES = 5;

function nicArguments(lab: EngineLab, nic: Nic, index: number): string[] {
  const netdevs = nic.subnet ? cableNetdevs(lab, nic, index) : [option('bridge', { id: nic.id, br: nic.bridge })];
  const card = { netdev: nic.id, mac: nic.mac, romfile: '', addr: slot(NIC_SLOT, index) };
  return [...netdevs.flatMap((netdev) => ['-netdev', netdev]), '-device', option('virtio-net-pci', card)];
}

// The cable ends in a hub with a drain, so that it is read while the guest's interface is down. The lab's hub would
// otherwise retry a full socket with a whole core.
function cableNetdevs(lab: EngineLab, nic: Nic, hubid: number): string[] {
  const { machine, hub } = cableEnds(lab, nic);
  const id = `${nic.id}-cable`;
  return [
    option('dgram', { id, 'local.type': 'unix', 'local.path': machine, 'remote.type': 'unix', 'remote.path': hub }),
    option('hubport', { id: `${nic.id}-port`, hubid, netdev: id }),
    option('hubport', { id: `${nic.id}-drain`, hubid }),
    option('hubport', { id: nic.id, hubid }),
  ];
}

function diskArguments(files: MachineFiles, { disks, diskCache, hasSeed }: Hardware): string[] {
  const drives = disks.flatMap((file, index) => {
    const drive = { id: `disk${index}`, driver: 'qcow2', 'file.filename': files.disk(file), cache: diskCache };
    const addr = `${slot(DISK_SLOT, Math.floor(index / 8))}.${index % 8}`;
    const place = { addr, multifunction: index % 8 === 0 ? 'on' : undefined, bootindex: index === 0 ? 0 : undefined };
    return [
      ...['-drive', option('if=none', { ...drive, discard: 'unmap' })],
      ...['-device', option('virtio-blk-pci', { drive: drive.id, serial: drive.id, ...place })],
    ];
  });
  if (!hasSeed) return drives;
  return [
    ...drives,
    ...['-drive', option('if=none', { id: 'seed', driver: 'vvfat', dir: files.seed, label: 'cidata', readonly: 'on' })],
    ...['-device', option('virtio-blk-pci', { drive: 'seed', addr: slot(SEED_SLOT, 0) })],
    ...['-smbios', 'type=1,serial=ds=nocloud'],
  ];
}

// Each share is offered both ways, and the guest mounts the one that it has a driver for.
function shareArguments(lab: EngineLab, files: MachineFiles, hardware: Hardware, hasVirtiofs: boolean): string[] {
  const devices = hardware.shares.flatMap(({ tag, host }, index) => {
    const path = resolveUserPath(lab.projectDir, host);
    const virtiofs = [
      ...['-chardev', option('socket', { id: tag, path: files.socket(tag) })],
      ...['-device', option('vhost-user-fs-pci', { chardev: tag, tag, addr: slot(SHARE_SLOT, index * 2 + 1) })],
    ];
    return [
      ...['-fsdev', option('local', { id: tag, path, security_model: 'none', multidevs: 'remap' })],
      ...['-device', option('virtio-9p-pci', { fsdev: tag, mount_tag: tag, addr: slot(SHARE_SLOT, index * 2) })],
      ...(hasVirtiofs ? virtiofs : []),
    ];
  });
  if (!hasVirtiofs) return devices;
  const memory = option('memory-backend-memfd', { id: 'ram', size: `${hardware.memory}M`, share: 'on' });
  return [...devices, '-object', memory, '-machine', 'memory-backend=ram'];
}

function uuidOf(machine: string): string {
  return createHash('sha256')
    .update(machine)
    .digest('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}

function slot(first: number, index: number): string {
  return `0x${(first + index).toString(16)}`;
}

// A comma in a value is written twice.
function option(head: string, properties: Properties): string {
  const given = Object.entries(properties).filter(([, value]) => value !== undefined);
  return [head, ...given.map(([key, value]) => `${key}=${String(value).replaceAll(',', ',,')}`)].join(',');
}
