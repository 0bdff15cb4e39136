import { createReadStream, statSync } from 'node:fs';
import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { EphmanError } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { shellQuote } from '../system/programs.ts';
import { bootTimeout } from './await-ssh.ts';
import { disconnect, runCommand, runScript, type SshTarget } from './ssh.ts';
import type { Guest, GuestRunOptions } from './types.ts';

const READ_BOOT_ID = 'cat /proc/sys/kernel/random/boot_id';

/** `afterReboot` puts back what does not outlive a boot. */
export function createGuest(target: SshTarget, user: string, afterReboot?: () => Promise<void>): Guest {
  return {
    ...target,
    user,
    run: (script, options) => runScript(target, script, options),
    upload: (hostPath, guestPath, options = {}) => upload(target, hostPath, guestPath, options),
    reboot: (signal) => reboot(target, signal).then(afterReboot),
  };
}

/** A tar stream of some paths under a directory. */
export async function archiveOf(directory: string, paths: readonly string[], isRecursive: boolean): Promise<Readable> {
  const { create } = await import('tar');
  // The prefix keeps tar from reading a name that begins with `@` as another archive.
  const names = paths.map((path) => `./${path}`);
  return Readable.from(create({ cwd: directory, noDirRecurse: !isRecursive }, names), { objectMode: false });
}

async function upload(
  target: SshTarget,
  hostPath: string,
  guestPath: string,
  options: Pick<GuestRunOptions, 'asRoot' | 'signal'>,
): Promise<void> {
  const stats = statSync(hostPath);
  const path = shellQuote(guestPath);
  if (stats.isDirectory()) {
    // The directory itself stays out of the archive, or one that is there already, such as /tmp, would get its mode.
    const names = listDirectory(hostPath);
    const input = names.length > 0 ? await archiveOf(hostPath, names, true) : undefined;
    await runCommand(target, `mkdir -p -- ${path}${input ? ` && tar -xof - -C ${path}` : ''}`, { ...options, input });
    return;
  }
  const mode = (stats.mode & 0o777).toString(8);
  const script = `mkdir -p -- ${shellQuote(posix.dirname(guestPath))} && umask 077 && cat >${path} && chmod ${mode} -- ${path}`;
  await runCommand(target, script, { ...options, input: createReadStream(hostPath) });
}

async function reboot(target: SshTarget, signal: AbortSignal): Promise<void> {
  const before = await runScript(target, READ_BOOT_ID, { signal });
  await runScript(target, 'sync; reboot', { asRoot: true, signal, mayFail: true, timeout: 30_000 });
  for (const deadline = Date.now() + bootTimeout(); Date.now() < deadline; ) {
    await disconnect(target);
    await sleep(2000, undefined, { signal });
    const now = await runScript(target, READ_BOOT_ID, { signal, mayFail: true, timeout: 20_000 });
    if (now.exitCode === 0 && now.stdout !== before.stdout) return;
  }
  throw new EphmanError(`${target.name} did not come back from its reboot`, {
    hint: `See what it is doing with \`ephman logs --console ${target.name}\`.`,
  });
}
