import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { EphmanError, errorCode } from '../../system/errors.ts';
import { readIfPresent, removeTree, unlessMissing } from '../../system/files.ts';
import { commandLineOf, waitUntil } from '../../system/processes.ts';

/** The QEMU that wrote this pid file, if it still runs. Its command line names the file, so a reused id never passes. */
export function qemuPid(pidFile: string): number | undefined {
  const pid = Number(readIfPresent(pidFile));
  return pid > 0 && isQemuOf(pid, pidFile) ? pid : undefined;
}

/** The file may have been named through a symbolic link then, or be named through one now. */
export function isQemuOf(pid: number, pidFile: string): boolean {
  const named = / -pidfile (.+?\.pid) -/.exec(commandLineOf(pid) ?? '')?.[1];
  if (named === undefined || named === pidFile) return named !== undefined;
  const [there, here] = [named, pidFile].map((path) => unlessMissing(() => realpathSync(dirname(path))));
  return there !== undefined && there === here;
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
    if (await waitUntil(() => !isQemuOf(pid, pidFile), 20_000)) break;
    if (signal === 'SIGKILL') {
      throw new EphmanError(`QEMU (process ${pid}) does not end`, { hint: 'It may be waiting for a stuck disk.' });
    }
  }
  removeTree(pidFile);
}
