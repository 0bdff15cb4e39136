import { watch } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { batchArguments } from '../guest/ssh.ts';
import type { ForwardedPort, MachinePlan } from '../plan/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import { UsageError } from '../system/errors.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { allFinished } from '../system/processes.ts';
import type { Program } from '../system/programs.ts';
import { run } from '../system/run.ts';
import { requireLab, runningAmong, runningMachine } from './find.ts';
import { copiedFolders, fetchFolders, sendFolders } from './machine/folders.ts';
import { reachable } from './machine/ssh-target.ts';
import { forEachMachine } from './select.ts';
import type { Lab } from './state/lab.ts';
import { enter } from './terminals.ts';
import type { Selection } from './types.ts';

export type ExecRequest = Selection & {
  readonly command: readonly string[];
  readonly onLine: (machine: string, line: string, stream: 'stdout' | 'stderr') => void;
};

/** Runs a command on the machines at once, and resolves to each one's exit code. */
export async function execOnMachines(
  location: ProjectLocation,
  request: ExecRequest,
  operation: Operation,
): Promise<Map<string, number>> {
  const { lab, machines } = await requireLab(location, request);
  const exec = async (machine: MachinePlan): Promise<[string, number]> => {
    const command = [...(machine.workdir ? [enter(machine.workdir)] : []), ...request.command].join(' ');
    const { exitCode } = await run('ssh', batchArguments(await reachable(lab, machine), command), {
      signal: operation.signal,
      mayFail: true,
      onLine: (line, stream) => request.onLine(machine.name, line, stream),
    });
    return [machine.name, exitCode];
  };
  return new Map(await allFinished((await runningAmong(lab, machines, operation)).map(exec)));
}

/** Sends the synced folders, or with `pull` brings back what guests wrote. With `watch`, goes on until aborted. */
export async function syncFolders(
  location: ProjectLocation,
  options: Selection & { readonly pull?: boolean; readonly watch?: boolean },
  operation: Operation,
): Promise<void> {
  const { lab, machines: selected } = await requireLab(location, options);
  const machines = (await runningAmong(lab, selected, operation)).filter((each) => copiedFolders(lab, each).length > 0);
  if (machines.length === 0) {
    throw new UsageError('these machines have no folder to copy', {
      hint: 'Add one under `sync_folders`, then run `ephman up`.',
    });
  }
  await forEachMachine(machines, operation, async (machine, labelled) => {
    await (options.pull ? fetchFolders : sendFolders)(lab, machine, labelled);
    labelled.emit({ type: 'done', message: options.pull ? 'nothing more to bring back' : 'folders sent' });
  });
  if (!options.watch) return;
  operation.emit({ type: 'notice', message: 'Watching for changes. Ctrl-C ends it.' });
  await Promise.all(
    machines.map((machine) => keepInStep(lab, machine, Boolean(options.pull), forMachine(operation, machine.name))),
  );
}

/** Opens a host port to a machine. Where the engine cannot, resolves to an ssh that keeps it open while it runs. */
export async function forwardPort(
  location: ProjectLocation,
  name: string | undefined,
  wanted: ForwardedPort,
): Promise<{ port: ForwardedPort; tunnel?: Program }> {
  const { lab, machine } = await runningMachine(location, name);
  const open = (await lab.inspect())(machine).ports?.find(
    ({ guest, host, protocol }) =>
      guest === wanted.guest && protocol === wanted.protocol && (wanted.autoCorrect || host === wanted.host),
  );
  if (open) return { port: open };
  if (lab.engine.access.openPort) return { port: await lab.engine.access.openPort(lab, machine, wanted) };
  if (wanted.protocol === 'udp') throw new UsageError('on this engine only TCP can be forwarded to a running machine');
  await reachable(lab, machine);
  const options = ['-o', 'ControlPath=none', '-o', 'ExitOnForwardFailure=yes', '-N'];
  const forward = `${wanted.hostIp}:${wanted.host}:localhost:${wanted.guest}`;
  return {
    port: wanted,
    tunnel: { file: 'ssh', args: ['-F', lab.sshConfig, ...options, '-L', forward, '--', machine.name] },
  };
}

const SETTLE_TIME = 300;
const PULL_INTERVAL = 2000;

async function keepInStep(lab: Lab, machine: MachinePlan, isPulling: boolean, operation: Operation): Promise<never> {
  const { emit, signal } = operation;
  let hasChanged = false;
  for (const { host } of isPulling ? [] : copiedFolders(lab, machine)) {
    const notice = (): void => {
      hasChanged = true;
    };
    watch(resolveUserPath(lab.projectDir, host), { recursive: true, signal }, notice).on('error', notice);
  }
  for (;;) {
    await sleep(isPulling ? PULL_INTERVAL : SETTLE_TIME, undefined, { signal });
    if (isPulling) await fetchFolders(lab, machine, operation);
    if (!hasChanged) continue;
    hasChanged = false;
    await sendFolders(lab, machine, operation);
    emit({ type: 'done', message: 'folders sent' });
  }
}
