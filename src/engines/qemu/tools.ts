import { type Architecture, thisHost } from '../../system/host.ts';
import { everywhere, type Tool } from '../../system/tools.ts';
import { findUefi } from './firmware.ts';
import { findQemu, OLDEST_QEMU, qemuVersion } from './host.ts';
import { findVirtiofsd } from './virtiofs.ts';

const PACKAGES: Readonly<Record<Architecture, Readonly<Record<'qemu' | 'uefi', Tool['packages']>>>> = {
  x86_64: {
    qemu: { ...everywhere('qemu-system-x86'), brew: 'qemu' },
    uefi: { ...everywhere('edk2-ovmf'), 'apt-get': 'ovmf', brew: 'qemu' },
  },
  aarch64: {
    qemu: { ...everywhere('qemu-system-aarch64'), 'apt-get': 'qemu-system-arm', brew: 'qemu' },
    uefi: { ...everywhere('edk2-aarch64'), 'apt-get': 'qemu-efi-aarch64', brew: 'qemu' },
  },
};

export function tools(): Tool[] {
  const native = thisHost().architecture;
  const virtiofsd = { name: 'virtiofsd', purposes: ['qemu'], packages: everywhere('virtiofsd'), find: findVirtiofsd };
  return [
    ...toolsFor(native, 'qemu'),
    ...(process.platform === 'linux' ? [{ ...virtiofsd, isOptional: true }] : []),
    ...toolsFor(native === 'x86_64' ? 'aarch64' : 'x86_64', 'emulation'),
  ];
}

function toolsFor(architecture: Architecture, purpose: string): Tool[] {
  const { qemu, uefi } = PACKAGES[architecture];
  return [
    {
      name: `qemu-system-${architecture}`,
      purposes: [purpose],
      // The one name that Fedora and Enterprise Linux both have.
      packages: purpose === 'qemu' ? { ...qemu, dnf: 'qemu-kvm-core' } : qemu,
      find: () => findQemu(architecture),
      version: { label: 'QEMU', oldest: OLDEST_QEMU, read: qemuVersion },
    },
    {
      name: `uefi-${architecture}`,
      purposes: [purpose],
      packages: uefi,
      // Most x86-64 disks also boot by BIOS.
      isOptional: architecture === 'x86_64',
      find: () => findUefi(architecture)?.code.filename,
    },
  ];
}
