import { awaitSsh, bootTimeout } from '../../guest/await-ssh.ts';
import { showsLegacyServer } from '../../guest/ssh-config.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { plainText } from '../../system/event-text.ts';
import { readFrom } from '../../system/log-file.ts';
import { lastLines } from '../../system/run.ts';
import { formatDuration } from '../../system/units.ts';
import type { Lab } from '../state/lab.ts';
import { allowLegacySsh, type Reachable, reachable } from './ssh-target.ts';

const WATCH_INTERVAL = 3000;

/** Waits until a started machine takes a login. Gives up at the deadline, or once it has stopped or stalled. */
export async function awaitGuest(
  lab: Lab,
  machine: MachinePlan,
  { signal, isWarm }: { signal: AbortSignal; isWarm: boolean },
): Promise<Reachable> {
  const target = await reachable(lab, machine);
  const giveUp = new AbortController();
  const deadline = setTimeout(() => giveUp.abort(`did not answer in ${formatDuration(bootTimeout())}`), bootTimeout());
  const watch = setInterval(async () => {
    const reportOf = await lab.inspect().catch(() => undefined);
    if (reportOf?.(machine).state === 'stopped') giveUp.abort('stopped');
    const stall = await lab.engine.stall?.(lab, machine).catch(() => undefined);
    if (stall) giveUp.abort(stall);
  }, WATCH_INTERVAL);
  let lastReply = '';
  const onReply = (text: string): void => {
    lastReply = text;
    if (showsLegacyServer(text)) allowLegacySsh(lab, target);
    if (text.includes('Host key verification failed')) giveUp.abort('showed another host key than the pinned one');
  };
  try {
    await awaitSsh(target, target.access, { signal: AbortSignal.any([signal, giveUp.signal]), onReply, isWarm });
    return target;
  } catch (error) {
    if (signal.aborted || !giveUp.signal.aborted) throw error;
    if (giveUp.signal.reason instanceof EphmanError) throw giveUp.signal.reason;
    throw new EphmanError(`${machine.name} ${giveUp.signal.reason} while ephman was waiting for ssh`, {
      detail: [consoleTail(lab, machine), lastLines(lastReply, 3)].filter(Boolean).join('\n'),
      hint: `Look with \`ephman console ${machine.name}\`. EPHMAN_BOOT_TIMEOUT gives a slow guest more seconds.`,
    });
  } finally {
    clearTimeout(deadline);
    clearInterval(watch);
  }
}

function consoleTail(lab: Lab, machine: MachinePlan): string {
  const log = lab.engine.consoleLog?.(lab, machine);
  if (!log) return '';
  const lines = readFrom(log, -8192).toString().split('\n').map(plainText).filter(Boolean);
  return lines.slice(-15).join('\n') || '(nothing on the serial console)';
}
