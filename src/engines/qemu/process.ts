import { EphmanError, errorCode } from '../../system/errors.ts';
import { readIfPresent, removeTree } from '../../system/files.ts';
import { commandLineOf } from '../../system/process-identity.ts';
import { waitUntil } from '../../system/wait.ts';

/** The QEMU that wrote this pid file, if it still runs. Its command line names the file, so a reused id never passes. */
export function qemuPid(pidFile: string): number | undefined {
  const pid = Number(readIfPresent(pidFile));
  return pid > 0 && commandLineOf(pid)?.includes(`-pidfile ${pidFile}`) ? pid : undefined;
}

/** Ends that QEMU. SIGTERM lets it close its disks properly; to the guest it is a power cut all the same. */
export async function endQemu(pidFile: string): Promise<void> {
  const pid = qemuPid(pidFile);
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    if (pid === undefined) break;
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (errorCode(error) !== 'ESRCH') throw error;
    }
    // QEMU removes its pid file before it has let go of its disks.
    if (await waitUntil(() => !commandLineOf(pid)?.includes(pidFile), 20_000)) break;
    if (signal === 'SIGKILL') {
      throw new EphmanError(`QEMU (process ${pid}) does not end`, { hint: 'It may be waiting for a stuck disk.' });
    }
  }
  removeTree(pidFile);
}
