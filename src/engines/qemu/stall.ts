import { EphmanError } from '../../system/errors.ts';
import type { MachineFiles } from './files.ts';
import { withMonitor } from './monitor.ts';

/** The run states in which QEMU has stopped a guest by itself. */
const STALLS: Readonly<Record<string, { cause: string; remedy: string }>> = {
  'internal-error': {
    cause: "this host's accelerator cannot run it",
    remedy: 'Set `provider.qemu.accelerator: tcg` to emulate it, then run `ephman halt -f` and `ephman up`.',
  },
  'io-error': {
    cause: 'its disk could not be read or written',
    remedy: 'Free some disk space if the host is full, then run `ephman up` again.',
  },
};

export async function findStall({ name, monitor }: MachineFiles): Promise<EphmanError | undefined> {
  const { status } = await withMonitor(monitor, ({ execute }) => execute<{ status: string }>('query-status'));
  const stall = STALLS[status];
  return stall && new EphmanError(`QEMU has stopped ${name}: ${stall.cause}`, { hint: stall.remedy });
}
