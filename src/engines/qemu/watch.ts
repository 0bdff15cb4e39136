import { availableParallelism, loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { bootTimeout } from '../../guest/await-ssh.ts';
import { EphmanError } from '../../system/errors.ts';
import { fileSize, lastLogLines } from '../../system/log-file.ts';
import { formatDuration } from '../../system/units.ts';
import type { MachineFiles } from './files.ts';
import { USER_MAC } from './files.ts';
import { type Monitor, withMonitor } from './monitor.ts';

/** The run states in which QEMU has stopped a guest by itself. */
const HALTS: Readonly<Record<string, { cause: string; remedy: string }>> = {
  'internal-error': {
    cause: "this host's accelerator cannot run it",
    remedy: 'Set `provider.qemu.accelerator: tcg` to emulate it, then run `ephman halt -f` and `ephman up`.',
  },
  'io-error': {
    cause: 'its disk could not be read or written',
    remedy: 'Free some disk space if the host is full, then run `ephman up` again.',
  },
};

// What firmware, GRUB, Linux and systemd print last when they have given up.
const DEAD_END = /No bootable|Shell>|grub( rescue)?>|Kernel panic|\(initramfs\)|emergency (mode|shell)/;

type Activity = { readonly mark: string; readonly since: number; readonly seen: number };

const activities = new Map<string, Activity>();

/** Asked every few seconds while a guest boots. Progress is a line on its console, or a read or write of its disks. */
export function findStall(files: MachineFiles, now = Date.now()): Promise<EphmanError | undefined> {
  return withMonitor(files.monitor, async (monitor) => {
    const halt = HALTS[(await monitor.execute<{ status: string }>('query-status')).status];
    if (halt) return new EphmanError(`QEMU has stopped ${files.name}: ${halt.cause}`, { hint: halt.remedy });

    const disks = await monitor.execute<{ stats: { rd_bytes: number; wr_bytes: number } }[]>('query-blockstats');
    const bytes = disks.reduce((sum, { stats }) => sum + stats.rd_bytes + stats.wr_bytes, 0);
    const detail = lastLogLines(files.consoleLog);
    // The BIOS has looked at the first sector, and found nothing to load.
    const isAtDeadEnd = DEAD_END.test(detail) || (bytes > 0 && bytes < 4096);
    const still = stillFor(files, `${isAtDeadEnd || bytes} ${fileSize(files.consoleLog)}`, now);
    if (still < patience(isAtDeadEnd, await hasNetwork(monitor))) return undefined;

    const picture = await photograph(files, monitor);
    return new EphmanError(`${files.name} has made no progress for ${formatDuration(still)}, and does not answer ssh`, {
      detail: detail || '(nothing on the serial console)',
      hint: `${picture ? `Its screen is in ${picture}. ` : ''}It still runs: look with \`ephman console ${files.name}\`, or wait on with \`ephman up\`.`,
    });
  });
}

/** Resolves once the guest has switched its first interface on. Asking QEMU costs the guest nothing. */
export async function awaitNetwork(files: MachineFiles, signal: AbortSignal): Promise<void> {
  while (!(await withMonitor(files.monitor, hasNetwork))) await sleep(250, undefined, { signal });
}

// The card takes every frame until a driver sets its filter.
async function hasNetwork({ execute }: Monitor): Promise<boolean> {
  const filters = await execute<{ promiscuous: boolean; 'main-mac': string }[]>('query-rx-filter');
  return filters.some((filter) => filter['main-mac'] === USER_MAC && !filter.promiscuous);
}

function stillFor({ monitor }: MachineFiles, mark: string, now: number): number {
  const last = activities.get(monitor);
  const isSameWait = last?.mark === mark && now - last.seen < 30_000;
  const since = isSameWait ? last.since : now;
  activities.set(monitor, { mark, since, seen: now });
  return now - since;
}

// A running system may sit out systemd's two minutes for a network. On a busy host everything takes longer.
function patience(isAtDeadEnd: boolean, isSystemUp: boolean): number {
  const crowding = Math.max(1, (loadavg()[0] ?? 0) / availableParallelism());
  const timeout = Math.max(bootTimeout(), 600_000);
  return isAtDeadEnd ? 10_000 : isSystemUp ? timeout / 4 : Math.min(timeout / 3, (timeout / 12) * crowding);
}

// QEMU writes PNG only if it was built with libpng, and nothing without a display adapter.
async function photograph(files: MachineFiles, { execute }: Monitor): Promise<string | undefined> {
  for (const format of ['png', 'ppm']) {
    const filename = files.file(`screen.${format}`);
    if (await execute('screendump', { filename, format }).catch(() => undefined)) return filename;
  }
  return undefined;
}
