import { accessSync, constants, existsSync } from 'node:fs';
import { readIfPresent } from './files.ts';

const DEVICE = '/dev/kvm';

/** Why this user's guests cannot run with KVM, and the remedy. Undefined where they can. */
export function whyNoKvm(): string | undefined {
  if (!existsSync(DEVICE) || !processorCanVirtualise()) {
    return "KVM is not available: turn on virtualisation in the firmware, or nesting in this machine's hypervisor.";
  }
  try {
    accessSync(DEVICE, constants.R_OK | constants.W_OK);
    return undefined;
  } catch {
    return 'To use KVM, run `sudo usermod -aG kvm $USER` and log in again.';
  }
}

/**
 * Some cloud machines have /dev/kvm with neither VT-x nor AMD-V behind it. QEMU and libvirt accept that device, and an
 * ordinary guest then stops in its boot loader. Only x86 lists such flags.
 */
export function processorCanVirtualise(cpuinfo = readIfPresent('/proc/cpuinfo') ?? ''): boolean {
  const flags = /^flags\s*:(.*)/m.exec(cpuinfo)?.[1];
  return flags === undefined || /\b(vmx|svm)\b/.test(flags);
}
