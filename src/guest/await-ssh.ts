import { EventEmitter, once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { EphmanError } from '../system/errors.ts';
import { lastLogLines } from '../system/log-file.ts';
import { lastLines, run } from '../system/run.ts';
import { formatDuration } from '../system/units.ts';
import { BRIEFLY, batchArguments, logInAfresh, type SshTarget } from './ssh.ts';
import { showsLegacyServer } from './ssh-config.ts';
import type { SshAccess } from './types.ts';

const WATCH_INTERVAL = 3000;
const SHORTEST_PAUSE = 500;
const LONGEST_PAUSE = 15_000;
const DEFAULT_BOOT_SECONDS = 600;

/** How long a guest may take to answer, in milliseconds. */
export function bootTimeout(): number {
  return (Number(process.env.EPHMAN_BOOT_TIMEOUT) || DEFAULT_BOOT_SECONDS) * 1000;
}

export type BootWait = {
  readonly signal: AbortSignal;
  /** Its sshd was already running, so there is no greeting to wait for. */
  readonly isWarm?: boolean;
  readonly consoleLog?: string;
  /** Asked every few seconds whether there is still anything to wait for. */
  readonly watch: () => Promise<'stopped' | EphmanError | undefined>;
  /** Its sshd needs `ssh-rsa`, which the ssh_config must allow from now on. */
  readonly onLegacy: () => void;
};

/**
 * Waits until a started machine takes a login, and leaves the shared connection open. Gives up at the deadline, or once
 * the machine has stopped or stalled.
 */
export async function awaitBoot(target: SshTarget, access: SshAccess, wait: BootWait): Promise<void> {
  const giveUp = new AbortController();
  const deadline = setTimeout(() => giveUp.abort(`did not answer in ${formatDuration(bootTimeout())}`), bootTimeout());
  const watching = setInterval(async () => {
    const reason = await wait.watch().catch(() => undefined);
    if (reason) giveUp.abort(reason);
  }, WATCH_INTERVAL);
  let lastReply = '';
  const onReply = (text: string): void => {
    lastReply = text;
    if (showsLegacyServer(text)) wait.onLegacy();
    if (text.includes('Host key verification failed')) giveUp.abort('showed another host key than the pinned one');
  };
  try {
    await awaitSsh(target, access, {
      signal: AbortSignal.any([wait.signal, giveUp.signal]),
      onReply,
      isWarm: wait.isWarm,
    });
  } catch (error) {
    if (wait.signal.aborted || !giveUp.signal.aborted) throw error;
    if (giveUp.signal.reason instanceof EphmanError) throw giveUp.signal.reason;
    const console = wait.consoleLog && (lastLogLines(wait.consoleLog) || '(nothing on the serial console)');
    throw new EphmanError(`${target.name} ${giveUp.signal.reason} while ephman was waiting for ssh`, {
      detail: [console, lastLines(lastReply, 3)].filter(Boolean).join('\n'),
      hint: `Look with \`ephman console ${target.name}\`. EPHMAN_BOOT_TIMEOUT gives a slow guest more seconds.`,
    });
  } finally {
    clearTimeout(deadline);
    clearInterval(watching);
  }
}

async function awaitSsh(
  target: SshTarget,
  access: SshAccess,
  { signal, isWarm, onReply }: Pick<BootWait, 'signal' | 'isWarm'> & { onReply: (text: string) => void },
): Promise<void> {
  const isDirect = !access.options?.ProxyCommand && !access.options?.ProxyJump;
  if (isDirect && !isWarm && !access.isListening) onReply(await greeting(access, signal));
  if (!isDirect && isWarm) {
    if ((await run('ssh', batchArguments(target, 'true'), { ...BRIEFLY, signal })).exitCode === 0) return;
    await logInAfresh(target, signal);
  }
  // sshd locks out a client that is refused more often than every five seconds (PerSourcePenalties).
  for (let pause = 250; ; pause = Math.min(pause * 3, 6000)) {
    const { exitCode, stderr } = await run('ssh', batchArguments(target, 'true'), { signal, mayFail: true });
    if (exitCode === 0) return;
    onReply(stderr);
    await sleep(pause, undefined, { signal });
  }
}

/**
 * Waits for sshd's first line. A forwarded port accepts at once and goes on calling the guest, even after a probe has
 * hung up, and each call that gets through costs the guest an sshd. So probes are few while the guest is silent, and go
 * one at a time once it turns them away.
 */
export async function greeting(access: SshAccess, signal: AbortSignal): Promise<string> {
  const done = new AbortController();
  const waiting = { signal: AbortSignal.any([signal, done.signal]) };
  const greetings = new EventEmitter();
  const probes = new Set<Socket>();
  const probe = (): Promise<void> =>
    new Promise((resolve) => {
      const socket = connect(access.port, access.host);
      probes.add(socket);
      socket.once('data', (data) => greetings.emit('line', String(data)));
      socket.on('error', () => {}).once('close', () => resolve());
    });
  const keepProbing = async (): Promise<never> => {
    // Not every guest gives the sign.
    let sign = access.awaitNetwork?.(waiting.signal).then(
      () => 'sign',
      () => 'sign',
    );
    for (let pause = sign ? LONGEST_PAUSE : SHORTEST_PAUSE, isFirst = true; ; isFirst = false) {
      const timer = new AbortController();
      const turn = { signal: AbortSignal.any([waiting.signal, timer.signal]) };
      const refusal = sign && isFirst ? [] : [probe().then(() => 'refusal')];
      const event = await Promise.race([...refusal, ...(sign ? [sign] : []), sleep(pause, 'silence', turn)]).finally(
        () => timer.abort(),
      );
      if (event === 'sign') sign = undefined;
      if (event === 'refusal') await sleep(SHORTEST_PAUSE / 2, undefined, waiting);
      pause =
        event === 'sign' ? SHORTEST_PAUSE : event === 'refusal' ? LONGEST_PAUSE : Math.min(pause * 2, LONGEST_PAUSE);
    }
  };
  try {
    return (await Promise.race([once(greetings, 'line'), keepProbing()]))[0];
  } finally {
    done.abort();
    for (const socket of probes) socket.destroy();
  }
}
