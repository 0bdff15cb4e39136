import type { MachineState } from '../../engines/engine.ts';
import { GuestBroken } from '../../guest/folders/listing.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { forEachMachine } from '../select.ts';
import type { Lab } from '../state/lab.ts';
import { startMachine } from './boot.ts';
import { thaw } from './faults.ts';
import { copiedFolders, fetchFolders } from './folders.ts';

/** Before a machine's disk is deleted or rewound: brings its files back, starting it if need be, or else throws. */
export async function rescueBeforeLoss(
  lab: Lab,
  machine: MachinePlan,
  state: MachineState,
  operation: Operation,
): Promise<void> {
  const isAtRest = state !== 'running' && !lab.recordOf(machine.name)?.mayHaveFiles;
  if (state === 'not_created' || isAtRest || !hasFolders(lab, machine)) return;
  try {
    if (state !== 'running') {
      const message = `starting it to bring back what it wrote in ${guestPaths(lab, machine)}; --no-fetch skips this`;
      operation.emit({ type: 'notice', message });
      await startMachine(lab, machine, state, operation);
    }
    await thaw(lab, machine, operation);
    await bringBack(lab, machine, operation);
  } catch (cause) {
    operation.signal.throwIfAborted();
    throw notBroughtBack(lab, machine, cause);
  }
}

/**
 * Brings a running machine's files back, then calls `stop`. Labs get broken on purpose and the disk stays, so a guest
 * that can no longer run a command is stopped all the same. A copy that fails does keep it running.
 */
export async function rescueAndStop(
  lab: Lab,
  machine: MachinePlan,
  operation: Operation,
  stop: () => Promise<void>,
): Promise<void> {
  let mayHaveFiles = false;
  try {
    await bringBack(lab, machine, operation);
  } catch (cause) {
    operation.signal.throwIfAborted();
    if (!(cause instanceof GuestBroken)) throw notBroughtBack(lab, machine, cause);
    mayHaveFiles = true;
    const message = `it does not answer, so what it wrote in ${guestPaths(lab, machine)} stays on its disk`;
    operation.emit({ type: 'warning', message });
  }
  await stop();
  // Only now: a machine that could not be stopped goes on writing.
  if (lab.recordOf(machine.name)) lab.updateMachine(machine.name, { mayHaveFiles });
}

/**
 * A crash takes with it what a guest has not yet written to disk, so the files of all are fetched before any goes down.
 * Nothing keeps a machine from crashing. Resolves to those whose files are all on the host.
 */
export async function rescueBeforeCrash(
  lab: Lab,
  running: readonly MachinePlan[],
  operation: Operation,
): Promise<MachinePlan[]> {
  const rescued: MachinePlan[] = [];
  await forEachMachine(running, operation, async (machine, labelled) => {
    try {
      await bringBack(lab, machine, labelled);
      rescued.push(machine);
    } catch (error) {
      operation.signal.throwIfAborted();
      labelled.emit({ type: 'warning', message: `nothing was brought back: ${errorMessage(error)}` });
    }
  });
  return rescued;
}

async function bringBack(lab: Lab, machine: MachinePlan, operation: Operation): Promise<void> {
  if (!hasFolders(lab, machine)) return;
  operation.emit({ type: 'phase', phase: 'bringing back files' });
  await fetchFolders(lab, machine, operation);
}

// A guest that was never set up has no folder to write in, and may never answer.
function hasFolders(lab: Lab, machine: MachinePlan): boolean {
  const { hasRsync, isComplete = false } = lab.recordOf(machine.name) ?? {};
  return (hasRsync !== undefined || isComplete) && copiedFolders(lab, machine).length > 0;
}

function notBroughtBack(lab: Lab, machine: MachinePlan, cause: unknown): EphmanError {
  return new EphmanError(`the files in ${guestPaths(lab, machine)} could not be brought back from ${machine.name}`, {
    detail: formatError(cause),
    hint: 'Mend that and run the command again, or pass --no-fetch to do without them.',
    cause,
  });
}

function guestPaths(lab: Lab, machine: MachinePlan): string {
  return copiedFolders(lab, machine)
    .map(({ guest }) => guest)
    .join(', ');
}
