import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { runCommand, type SshTarget } from './ssh.ts';
import type { SshAccess } from './types.ts';

const PROBE_INTERVAL = 700;
const PROBE_LIFE = 8000;
const DEFAULT_BOOT_SECONDS = 600;

/** How long a guest may take to answer, in milliseconds. */
export function bootTimeout(): number {
  return (Number(process.env.EPHMAN_BOOT_TIMEOUT) || DEFAULT_BOOT_SECONDS) * 1000;
}

export type SshWait = {
  /** Aborts when it is time to give up. */
  readonly signal: AbortSignal;
  /** Gets the server's greeting and each of ssh's complaints. */
  readonly onReply: (text: string) => void;
  /** Its sshd was already running, so there is no greeting to wait for. */
  readonly isWarm: boolean;
};

/** Resolves once a login has worked, and leaves the shared connection open. */
export async function awaitSsh(target: SshTarget, access: SshAccess, wait: SshWait): Promise<void> {
  const { signal, onReply, isWarm } = wait;
  const isDirect = !access.options?.ProxyCommand && !access.options?.ProxyJump;
  if (isDirect && !isWarm) onReply(await greeting(access, signal));
  for (let pause = 250; ; pause = Math.min(pause * 2, 4000)) {
    const { exitCode, stderr } = await runCommand(target, 'true', { signal, mayFail: true });
    if (exitCode === 0) return;
    onReply(stderr);
    await sleep(pause, undefined, { signal });
  }
}

// A forwarded port accepts at once and then retries the guest ever more slowly, so fresh probes overlap the old ones.
async function greeting({ host, port }: SshAccess, signal: AbortSignal): Promise<string> {
  const probes = new Set<Socket>();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<string>((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener('abort', () => reject(signal.reason), { once: true });
      const probe = (): void => {
        const socket = connect({ host, port, timeout: PROBE_LIFE });
        probes.add(socket);
        socket.once('data', (data) => resolve(String(data)));
        socket.on('error', () => socket.destroy()).on('timeout', () => socket.destroy());
        socket.on('close', () => probes.delete(socket));
      };
      timer = setInterval(probe, PROBE_INTERVAL);
      probe();
    });
  } finally {
    clearInterval(timer);
    for (const socket of probes) socket.destroy();
  }
}
