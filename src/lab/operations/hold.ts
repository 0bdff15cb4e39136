import { appendFileSync, existsSync } from 'node:fs';
import type { MachinePlan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError } from '../../system/errors.ts';
import { formatEvent, type LabEvent, type Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { tryLock } from '../../system/lock.ts';
import { capLog } from '../../system/log-file.ts';
import { MASK } from '../../system/mask.ts';
import { formatDuration } from '../../system/units.ts';
import { findLab } from '../find.ts';
import { selectMachines } from '../select.ts';
import type { Lab } from '../state/lab.ts';
import { prepareRuntimeDir, readRecord } from '../state/record.ts';
import type { Selection } from '../types.ts';

export type Held = { readonly lab: Lab; readonly selected: readonly MachinePlan[]; readonly operation: Operation };

/** For commands that work from recorded state. Where no machine was ever made there is nothing to do, and it says so. */
export async function withRecordedLab(
  location: ProjectLocation,
  options: Selection & { readonly command: string },
  outer: Operation,
  work: (held: Held) => Promise<void>,
): Promise<void> {
  const { lab, machines } = await findLab(location);
  const names = new Set(selectMachines(machines, options).map(({ name }) => name));
  if (!lab) return outer.emit({ type: 'notice', message: `${location.name} has no machines.` });
  await holdLab(lab, options.command, outer, (operation) =>
    work({ lab, selected: lab.plan.machines.filter(({ name }) => names.has(name)), operation }),
  );
}

/** Runs `work` as the only command that changes the lab, and copies what it reports into the lab's log. */
export async function holdLab<T>(
  lab: Lab,
  command: string,
  { emit, signal }: Operation,
  work: (operation: Operation) => Promise<T>,
): Promise<T> {
  prepareRuntimeDir(lab.id);
  const attempt = await tryLock(lab.lock, command);
  if ('holder' in attempt) {
    const { pid, command: other, since } = attempt.holder;
    throw new EphmanError(
      `${lab.name} is busy: process ${pid} has run \`${other}\` for ${formatDuration(Date.now() - since)}`,
      {
        hint: 'Wait for it (`ephman logs -f` shows its progress), or interrupt it.',
      },
    );
  }
  const log = logWriter(lab);
  const logged = (event: LabEvent): void => {
    if (event.type !== 'progress') log(formatEvent(event));
    emit(event);
  };
  try {
    // Another command may have finished since the record was read.
    lab.take(readRecord(lab.id) ?? { ...lab.record, machines: {}, snapshots: [] });
    log(`ephman ${command}`);
    await clearUnfinishedSnapshot(lab, { emit: logged, signal }, command);
    return await work({ emit: logged, signal });
  } catch (error) {
    log(signal.aborted ? 'interrupted' : formatError(error));
    throw error;
  } finally {
    attempt.release();
    if (!existsSync(lab.stateDir)) removeTree(lab.runtimeDir);
  }
}

async function clearUnfinishedSnapshot(lab: Lab, operation: Operation, command: string): Promise<void> {
  const unfinished = lab.record.unfinishedSnapshot;
  // Nothing may stand in the way of destroy, which also takes the remains with it.
  if (!unfinished || command === 'destroy') return;
  operation.emit({ type: 'notice', message: `removing what is left of the interrupted snapshot "${unfinished.name}"` });
  const machines = lab.plan.machines.filter(({ name }) => unfinished.machines.includes(name) && lab.recordOf(name));
  await lab.engine.snapshots.delete(lab, machines, unfinished.name, operation);
  lab.update({ unfinishedSnapshot: undefined });
}

const LINES_BETWEEN_CAPS = 1000;

function logWriter(lab: Lab): (text: string) => void {
  let count = 0;
  return (text) => {
    const time = new Date().toTimeString().slice(0, 8);
    // A program's own output may show a login that ephman was never told is a secret.
    const masked = text.replace(/(\w:\/\/[^\s/:@]*:)[^\s/]*@/g, `$1${MASK}@`);
    try {
      appendFileSync(lab.operationLog, `${masked.replace(/^/gm, `${time} `)}\n`, { mode: 0o600 });
      if (count++ % LINES_BETWEEN_CAPS > 0) return;
      capLog(lab.operationLog);
      for (const machine of lab.plan.machines) capLog(lab.engine.access.consoleLog?.(lab, machine) ?? '');
    } catch {
      // A full disk, or a lab that has just been destroyed, must not fail the operation through its log.
    }
  };
}
