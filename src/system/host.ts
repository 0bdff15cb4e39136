import { execFileSync } from 'node:child_process';
import { accessSync, constants, existsSync } from 'node:fs';
import { readIfPresent } from './files.ts';

export type Architecture = 'x86_64' | 'aarch64';

export type Host = {
  readonly architecture: Architecture;
  /** `advice` says why there is none, and the remedy. */
  readonly acceleration: { readonly name: 'kvm' | 'hvf' | 'none'; readonly advice?: string };
  /** The major version, on a Mac. */
  readonly macos?: number;
};

const KVM = '/dev/kvm';
const MAC_QUESTIONS = ['hw.optional.arm64', 'kern.hv_support', 'kern.osproductversion'];

let host: Host | undefined;

/** What this host can run, as it says itself. */
export function thisHost(): Host {
  host ??=
    process.platform === 'darwin'
      ? describeMac(execFileSync('/usr/sbin/sysctl', ['-i', ...MAC_QUESTIONS], { encoding: 'utf8' }))
      : describeLinux();
  return host;
}

/** `process.arch` would not do: under Rosetta it names the emulated processor. */
export function describeMac(sysctl: string): Host {
  const [isArm, hasHvf, version = ''] = MAC_QUESTIONS.map(
    (name) => new RegExp(`^${name}: (.*)`, 'm').exec(sysctl)?.[1],
  );
  const advice = 'macOS offers no hypervisor here, as is usual inside a virtual machine.';
  return {
    architecture: isArm === '1' ? 'aarch64' : 'x86_64',
    acceleration: hasHvf === '1' ? { name: 'hvf' } : { name: 'none', advice },
    macos: Number.parseInt(version, 10),
  };
}

function describeLinux(): Host {
  const advice = whyNoKvm();
  return {
    architecture: process.arch === 'arm64' ? 'aarch64' : 'x86_64',
    acceleration: advice ? { name: 'none', advice } : { name: 'kvm' },
  };
}

/** Why this user's guests cannot run with KVM, and the remedy. Undefined where they can. */
export function whyNoKvm(): string | undefined {
  if (!existsSync(KVM) || !processorCanVirtualise()) {
    return "KVM is not available: turn on virtualisation in the firmware, or nesting in this machine's hypervisor.";
  }
  try {
    accessSync(KVM, constants.R_OK | constants.W_OK);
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
