import { createHash } from 'node:crypto';
import { getServers } from 'node:dns';
import { join } from 'node:path';
import { isOffline, resolveUserPath } from '../../system/directories.ts';
import type { EngineLab } from '../engine.ts';
import type { Hardware, Nic } from './files.ts';
import { type MachineFiles, UEFI_CODE, UEFI_VARIABLES } from './files.ts';

/** The network that carries ssh, forwarded ports and the way out. */
export const USER_NETDEV = 'user';

/** The ways in which this host can serve a live folder. */
export type ShareTransports = { readonly virtiofs: boolean; readonly ninep: boolean };

type Properties = Readonly<Record<string, string | number | undefined>>;

/** The command line of a machine. It starts with its processors stopped, so that ports and memory can be set first. */
export function machineArguments(
  lab: EngineLab,
  files: MachineFiles,
  hardware: Hardware,
  transports: ShareTransports,
): string[] {
  const { accelerator, machineType, cpu, cpus, memory, firmware } = hardware;
  const serial = { id: 'serial', path: files.serial, server: 'on', wait: 'off', logfile: files.consoleLog };
  const restrict = isOffline() ? 'on' : 'off';
  return [
    ...daemonArguments(`ephman-${lab.id}-${files.name}`, files.pid, files.monitor),
    ...['-S', '-machine', machineType, '-accel', accelerator, '-cpu', cpu, '-smp', `${cpus}`, '-m', `${memory}`],
    ...['-uuid', uuidOf(lab, files.name)],
    ...(firmware ? ['-bios', resolveUserPath(lab.projectDir, firmware)] : []),
    ...['-chardev', option('socket', { ...serial, logappend: 'on' }), '-serial', 'chardev:serial'],
    ...['-netdev', option('user', { id: USER_NETDEV, ipv4: 'on', ipv6: needsIpv6() ? 'on' : 'off', restrict })],
    ...['-device', option('virtio-net-pci', { netdev: USER_NETDEV, romfile: '' })],
    ...['-device', 'virtio-rng-pci'],
    ...(hardware.hasDisplay ? ['-device', option('VGA', { addr: slot(DISPLAY_SLOT, 0) })] : []),
    // Fixed slots keep each device's name in the guest when another is added.
    ...hardware.nics.flatMap((nic, index) => nicArguments(lab, nic, index)),
    ...diskArguments(files, hardware),
    // After the disks, since QEMU saves memory into the first drive that it can write.
    ...(hardware.hasUefi ? uefiArguments(files) : []),
    ...shareArguments(lab, files, hardware, transports),
    ...hardware.extraArgs,
  ];
}

/** Maps a machine's memory from a file, which is never written: a page is copied when the guest changes it. */
export function memoryFileArguments(hardware: Hardware, file: string): string[] {
  // Under the name of the board's own memory, it is saved and loaded as if it were that.
  const backend = { id: memoryName(hardware), size: `${hardware.memory}M`, 'mem-path': file, share: 'off' };
  return ['-object', option('memory-backend-file', backend), '-machine', `memory-backend=${backend.id}`];
}

export function memoryName({ architecture }: Hardware): string {
  return architecture === 'aarch64' ? 'mach-virt.ram' : 'pc.ram';
}

export function daemonArguments(name: string, pidFile: string, monitor: string): string[] {
  return [
    ...['-name', name, '-nodefaults', '-no-user-config', '-display', 'none', '-daemonize', '-pidfile', pidFile],
    ...['-chardev', option('socket', { id: 'qmp', path: monitor, server: 'on', wait: 'off' }), '-qmp', 'chardev:qmp'],
  ];
}

/** QEMU passes a guest's IPv4 look-ups only to an IPv4 resolver. Otherwise IPv6 is off, since it may lead nowhere. */
export function needsIpv6(resolvers = getServers()): boolean {
  return resolvers.length > 0 && !resolvers.some((address) => /^[\d.]+(:\d+)?$/.test(address));
}

/** The two ends of the cable between a machine and the hub. */
export function cableEnds(lab: EngineLab, nic: Nic): { machine: string; hub: string } {
  return { machine: join(lab.runtimeDir, `${nic.id}.m`), hub: join(lab.runtimeDir, `${nic.id}.h`) };
}

const DISPLAY_SLOT = 3;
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

// A stream, since macOS has room for only two frames in a datagram socket. It ends in a hub with a drain, so that it is
// read while the guest's interface is down.
function cableNetdevs(lab: EngineLab, nic: Nic, hubid: number): string[] {
  const id = `${nic.id}-cable`;
  return [
    option('stream', { id, server: 'on', 'addr.type': 'unix', 'addr.path': cableEnds(lab, nic).machine }),
    option('hubport', { id: `${nic.id}-port`, hubid, netdev: id }),
    option('hubport', { id: `${nic.id}-drain`, hubid }),
    option('hubport', { id: nic.id, hubid }),
  ];
}

function diskArguments(files: MachineFiles, { disks, diskBus, diskCache, hasSeed, seedFormat }: Hardware): string[] {
  const controller = diskBus === 'scsi' ? ['-device', option('virtio-scsi-pci', { addr: slot(DISK_SLOT, 0) })] : [];
  const attached = disks.flatMap((file, index) => {
    const drive = { id: `disk${index}`, driver: 'qcow2', 'file.filename': files.file(file), cache: diskCache };
    const disk = { drive: drive.id, serial: drive.id, bootindex: index === 0 ? 0 : undefined };
    const addr = `${slot(DISK_SLOT, Math.floor(index / 8))}.${index % 8}`;
    const device =
      diskBus === 'scsi'
        ? option('scsi-hd', { ...disk, 'scsi-id': index })
        : option('virtio-blk-pci', { ...disk, addr, multifunction: index % 8 === 0 ? 'on' : undefined });
    return ['-drive', option('if=none', { ...drive, discard: 'unmap' }), '-device', device];
  });
  const drives = [...controller, ...attached];
  if (!hasSeed) return drives;
  const seed = seedFormat
    ? { driver: 'raw', 'file.filename': files.seedDisk }
    : { driver: 'vvfat', dir: files.seed, label: 'cidata' };
  return [
    ...drives,
    ...['-drive', option('if=none', { id: 'seed', ...seed, readonly: 'on' })],
    ...['-device', option('virtio-blk-pci', { drive: 'seed', addr: slot(SEED_SLOT, 0) })],
    ...['-smbios', 'type=1,serial=ds=nocloud'],
  ];
}

function uefiArguments(files: MachineFiles): string[] {
  return [UEFI_CODE, UEFI_VARIABLES].flatMap((file, unit) => [
    '-drive',
    option('if=pflash', { unit, driver: 'qcow2', 'file.filename': files.file(file), readonly: unit ? 'off' : 'on' }),
  ]);
}

// Each share is offered both ways, and the guest mounts the one that it has a driver for.
function shareArguments(
  lab: EngineLab,
  files: MachineFiles,
  hardware: Hardware,
  transports: ShareTransports,
): string[] {
  const devices = hardware.shares.flatMap(({ tag, host }, index) => {
    const path = resolveUserPath(lab.projectDir, host);
    const virtiofs = [
      ...['-chardev', option('socket', { id: tag, path: files.socket(tag) })],
      ...['-device', option('vhost-user-fs-pci', { chardev: tag, tag, addr: slot(SHARE_SLOT, index * 2 + 1) })],
    ];
    const ninep = [
      ...['-fsdev', option('local', { id: tag, path, security_model: 'none', multidevs: 'remap' })],
      ...['-device', option('virtio-9p-pci', { fsdev: tag, mount_tag: tag, addr: slot(SHARE_SLOT, index * 2) })],
    ];
    return [...(transports.ninep ? ninep : []), ...(transports.virtiofs ? virtiofs : [])];
  });
  if (!transports.virtiofs) return devices;
  const memory = option('memory-backend-memfd', { id: 'ram', size: `${hardware.memory}M`, share: 'on' });
  return [...devices, '-object', memory, '-machine', 'memory-backend=ram'];
}

export function uuidOf(lab: EngineLab, machine: string): string {
  return createHash('sha256')
    .update(`${lab.id} ${machine}`)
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
