import { existsSync } from 'node:fs';
import { type Architecture, type Host, thisHost } from '../../system/host.ts';
import { findProgram } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import { isOlder } from '../../system/tools.ts';

export type Accelerator = 'kvm' | 'hvf' | 'tcg';

/** The processor and board that suit this host. */
export type Platform = { readonly accelerator: Accelerator; readonly machineType: string; readonly cpu: string };

/** The `stream` back end of private networks came with this release. */
export const OLDEST_QEMU = '7.2';

// The Red Hat family has only this one, for the host's own architecture.
const RED_HAT_QEMU = '/usr/libexec/qemu-kvm';

const answers = new Map<string, Promise<string>>();

export function findQemu(
  architecture = thisHost().architecture,
  { find, exists } = { find: findProgram, exists: existsSync },
): string | undefined {
  const isNative = architecture === thisHost().architecture;
  return find(`qemu-system-${architecture}`) ?? (isNative && exists(RED_HAT_QEMU) ? RED_HAT_QEMU : undefined);
}

export function qemuProgram(architecture = thisHost().architecture): string {
  return findQemu(architecture) ?? `qemu-system-${architecture}`;
}

export async function qemuVersion(program: string): Promise<string | undefined> {
  return /version (\d+(?:\.\d+)+)/.exec(await ask(program, '--version'))?.[1];
}

/** Packagers leave devices out: Red Hat's QEMU has no 9p, and a Mac's no virtiofs. */
export async function hasDevice(program: string, device: string): Promise<boolean> {
  return (await ask(program, '-device', 'help')).includes(`name "${device}"`);
}

export function bestAccelerator(architecture = thisHost().architecture, host = thisHost()): Accelerator {
  return architecture !== host.architecture || host.acceleration.name === 'none' ? 'tcg' : host.acceleration.name;
}

/** `wanted` is the user's choice. `isBaseline` says that the first 64-bit processors will do, which emulate fastest. */
export async function choosePlatform(
  guest: { readonly architecture: Architecture; readonly isBaseline: boolean; readonly wanted?: Accelerator },
  host: Host = thisHost(),
  program = qemuProgram(guest.architecture),
): Promise<Platform> {
  const isArm = guest.architecture === 'aarch64';
  const best = bestAccelerator(guest.architecture, host);
  // A QEMU that was installed under Rosetta has no HVF for the Mac's real processor.
  const isOffered = best !== 'hvf' || /^hvf$/m.test(await ask(program, '-accel', 'help'));
  const accelerator = guest.wanted ?? (isOffered ? best : 'tcg');
  const machineType = isArm ? 'virt' : 'q35';
  // Emulating ARM's own algorithm for pointer authentication makes a guest several times slower.
  const emulated = isArm ? 'max,pauth-impdef=on' : guest.isBaseline ? 'qemu64' : 'max';
  if (accelerator !== 'hvf') return { accelerator, machineType, cpu: accelerator === 'tcg' ? emulated : 'host' };
  // HVF on Intel offers 1 GB pages and AVX-512, and guests crash on both.
  if (!isArm) return { accelerator, machineType, cpu: 'host,-avx512vl,-pdpe1gb' };
  // From 11.1 on, `virt` uses the interrupt controller that came with macOS 15.
  const needsOlderBoard = Number(host.macos) < 15 && !isOlder(await qemuVersion(program), '11.1');
  return { accelerator, machineType: needsOlderBoard ? 'virt-11.0' : machineType, cpu: 'host' };
}

function ask(program: string, ...args: readonly string[]): Promise<string> {
  const question = [program, ...args].join(' ');
  const answer = answers.get(question) ?? run(program, args, { mayFail: true }).then(({ stdout }) => stdout);
  answers.set(question, answer);
  return answer;
}
