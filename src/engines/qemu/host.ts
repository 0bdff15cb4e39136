import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Architecture } from '../../images/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { whyNoKvm } from '../../system/kvm.ts';
import { findProgram } from '../../system/programs.ts';

export type Accelerator = 'kvm' | 'hvf' | 'tcg';

const NATIVE_ARCHITECTURE: Architecture = process.arch === 'arm64' ? 'aarch64' : 'x86_64';

export function qemuProgram(architecture: Architecture = NATIVE_ARCHITECTURE): string {
  return `qemu-system-${architecture}`;
}

export function bestAccelerator(architecture: Architecture = NATIVE_ARCHITECTURE): Accelerator {
  if (architecture !== NATIVE_ARCHITECTURE) return 'tcg';
  if (process.platform === 'darwin') return 'hvf';
  return whyNoKvm() ? 'tcg' : 'kvm';
}

/** ARM machines have no built-in firmware, and each packager keeps UEFI somewhere else. */
export function armFirmware(): string {
  const program = findProgram(qemuProgram('aarch64'));
  const firmware = [
    '/usr/share/qemu-efi-aarch64/QEMU_EFI.fd',
    '/usr/share/edk2/aarch64/QEMU_EFI.fd',
    ...(program ? [join(dirname(realpathSync(program)), '../share/qemu/edk2-aarch64-code.fd')] : []),
  ].find((path) => existsSync(path));
  if (firmware) return firmware;
  throw new EphmanError('no UEFI firmware for ARM64 machines was found', {
    hint: 'Install qemu-efi-aarch64 (Debian) or edk2-aarch64 (Fedora), or name a file in provider.qemu.firmware.',
  });
}
