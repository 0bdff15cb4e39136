import { resolve } from 'node:path';
import { FRESH } from '../../lab/state/record.ts';
import type { MachineStatus, SnapshotInfo } from '../../lab/types.ts';
import { mainFilesIn } from '../../project/layout.ts';
import { formatDiagnostic } from '../../system/error-text.ts';
import { ConfigError, EphmanError } from '../../system/errors.ts';
import { findProgram, type Program } from '../../system/programs.ts';
import { countOf } from '../../system/units.ts';
import { snapshotTable } from '../panes/details.ts';
import type { LifeCycleVerb } from '../tasks.ts';
import { askText, choose, confirm, failureOf, nameList, say, setFailure } from './dialogs.ts';
import { refuseIfBusy, startJob } from './jobs.ts';
import { type Context, keyOf, type Lab, selectedMachine, selectedStatus, targetMachines } from './state.ts';

export const MOST_NAMES = 30;
// What ssh itself exits with when it cannot connect; any other code is the guest shell's.
const SSH_FAILURE = 255;
const MENU_WIDTH = 60;
const FALLBACK_EDITORS = ['editor', 'nano', 'vi'];
const NOT_FOUND = 127;

export async function runLifeCycle(context: Context, lab: Lab, verb: LifeCycleVerb, isForAll: boolean): Promise<void> {
  const { store } = context;
  const state = store.get();
  const isWholeLab = isForAll || (state.focus === 'projects' && state.marked.length === 0);
  const machines = isWholeLab ? (selectedStatus(state)?.machines ?? []) : targetMachines(state);
  if (!isWholeLab && machines.length === 0) return say(store, 'No machine is selected.');
  if (verb === 'destroy' && !(await confirmDestroy(context, lab, machines))) return;
  startJob(context, lab, { verb, ...(!isWholeLab && { machines: namesOf(machines) }) });
}

export async function openShell({ store, services, host }: Context, lab: Lab): Promise<void> {
  const machine = selectedMachine(store.get());
  if (!machine) return say(store, 'No machine is selected.');
  if (machine.state !== 'running') {
    return say(store, `${machine.name} is not running. Press ${keyOf(store.get(), 'up')} to start it.`, 'yellow');
  }
  try {
    const program = await services.sshProgram(lab.location, machine.name);
    const exitCode = await host.handOver(program, `Connecting to ${machine.name}. Type exit to return to ephman.`);
    if (exitCode === SSH_FAILURE)
      say(store, `✗ ssh could not reach ${machine.name}, or lost it. Is it still starting?`, 'red');
  } catch (error) {
    setFailure(store, lab, failureOf(`ssh ${machine.name}`, error));
  }
}

async function confirmDestroy(context: Context, lab: Lab, machines: readonly MachineStatus[]): Promise<boolean> {
  const { store } = context;
  if (refuseIfBusy(context, lab)) return false;
  const names = namesOf(machines.filter(({ state }) => state !== 'not_created'));
  // An orphan's record is worth removing even when no machine is left in it.
  if (names.length === 0 && !selectedStatus(store.get())?.isOrphan) {
    say(store, 'There is nothing to destroy.');
    return false;
  }
  const title = `Destroy ${countOf(names.length, 'machine')} of ${lab.label}?`;
  const loss = `${names.length === 1 ? 'Its' : 'Their'} disks and snapshots are deleted. The project's files stay.`;
  return confirm(store, { title, text: `${nameList(names, MOST_NAMES)}\n\n${loss}`, verb: 'destroy' });
}

export function namesOf(machines: readonly MachineStatus[]): string[] {
  return machines.map(({ name }) => name);
}

export async function saveSnapshot(context: Context, lab: Lab): Promise<void> {
  if (refuseIfBusy(context, lab)) return;
  const taken = snapshotsOf(context).map(({ name }) => name);
  let number = 1;
  while (taken.includes(`snap${number}`)) number++;
  const question = { title: `Take a snapshot of ${lab.label}`, text: 'Its name', initial: `snap${number}` };
  const snapshot = (await askText(context.store, question))?.trim();
  if (!snapshot) return;
  context.store.set({ tab: 'snapshots', scroll: undefined });
  startJob(context, lab, { verb: 'saveSnapshot', snapshot });
}

export async function restoreSnapshot(context: Context, lab: Lab): Promise<void> {
  const snapshot = await chooseSnapshot(context, lab, `Take ${lab.label} back to a snapshot`);
  if (!snapshot || !(await confirmRewind(context, `Take ${lab.label} back to ${snapshot.name}?`, snapshot))) return;
  startJob(context, lab, { verb: 'restoreSnapshot', snapshot: snapshot.name });
}

export async function deleteSnapshot(context: Context, lab: Lab): Promise<void> {
  const snapshot = (await chooseSnapshot(context, lab, `Delete a snapshot of ${lab.label}`))?.name;
  if (!snapshot) return;
  const question = { title: `Delete snapshot ${snapshot} of ${lab.label}?`, text: 'The machines stay as they are.' };
  if (!(await confirm(context.store, { ...question, verb: 'delete' }))) return;
  startJob(context, lab, { verb: 'deleteSnapshot', snapshot });
}

export async function reset(context: Context, lab: Lab): Promise<void> {
  if (refuseIfBusy(context, lab)) return;
  const fresh = snapshotsOf(context).find(({ name }) => name === FRESH);
  if (!fresh) return say(context.store, `${lab.label} has no fresh snapshot. A lab's first up saves it.`, 'yellow');
  if (await confirmRewind(context, `Reset ${lab.label}?`, fresh)) startJob(context, lab, { verb: 'reset' });
}

export async function clone(context: Context, lab: Lab): Promise<void> {
  if (refuseIfBusy(context, lab)) return;
  const question = { title: `Clone ${lab.label}`, text: 'The name of the copy', initial: `${lab.location.name}-copy` };
  const name = (await askText(context.store, question))?.trim();
  if (name) startJob(context, lab, { verb: 'clone', name, mainDir: context.services.mainDir });
}

async function chooseSnapshot(context: Context, lab: Lab, title: string): Promise<SnapshotInfo | undefined> {
  const { store } = context;
  const snapshots = snapshotsOf(context).toSorted((a, b) => b.savedAt - a.savedAt);
  if (snapshots.length === 0) say(store, `There is no snapshot. ${keyOf(store.get(), 'saveSnapshot')} takes one.`);
  if (snapshots.length === 0 || refuseIfBusy(context, lab)) return undefined;
  const { rows } = snapshotTable(snapshots, MENU_WIDTH);
  const entries = snapshots.map(({ name }, index) => ({ value: name, line: rows[index] ?? [] }));
  const chosen = await choose(store, { title, entries, verb: 'choose' });
  return snapshots.find(({ name }) => name === chosen);
}

function confirmRewind({ store }: Context, title: string, { name, machines }: SnapshotInfo): Promise<boolean> {
  const text = `${nameList(machines, MOST_NAMES)}\n\nWhat changed in the machines since ${name} was saved is lost.`;
  return confirm(store, { title, text, verb: 'go back' });
}

function snapshotsOf({ store }: Context): readonly SnapshotInfo[] {
  return selectedStatus(store.get())?.snapshots ?? [];
}

/** Opens the configuration, at the file with the first mistake if there is one, and checks it on return. */
export async function editConfiguration(context: Context, lab: Lab): Promise<void> {
  const { store, services, host, refresh } = context;
  try {
    const exitCode = await host.handOver(editorProgram(await fileToEdit(context, lab), lab.location.dir));
    if (exitCode === NOT_FOUND) throw noEditor();
    const warnings = await services.checkConfig(lab.location);
    const text = warnings.map((warning) => formatDiagnostic(warning, 'warning')).join('\n');
    setFailure(store, lab, text ? { title: 'Warnings', text, isWarning: true } : undefined);
    say(store, '✓ The configuration is valid.', 'green');
  } catch (error) {
    // The lab's status reports a bad configuration, for exactly as long as it is bad.
    setFailure(store, lab, error instanceof ConfigError ? undefined : failureOf('edit', error));
    if (error instanceof ConfigError) say(store, '✗ The configuration is not valid.', 'red');
  }
  await refresh(lab);
}

async function fileToEdit({ services }: Context, { location }: Lab): Promise<string> {
  const mistaken = await services.checkConfig(location).then(
    () => undefined,
    (error) =>
      error instanceof ConfigError ? error.faults.find(({ source }) => source?.line)?.source?.file : undefined,
  );
  const file = mistaken ?? location.file ?? mainFilesIn(location.dir)[0];
  if (!file) throw new EphmanError(`${location.dir} has no configuration to edit`);
  return resolve(location.dir, file);
}

// As for git, the variable is a shell command, such as `code --wait`. The file is an argument, never part of it.
function editorProgram(file: string, cwd: string): Program {
  const editor = process.env.VISUAL || process.env.EDITOR || FALLBACK_EDITORS.find((name) => findProgram(name));
  if (!editor) throw noEditor();
  return { file: 'sh', args: ['-c', `${editor} "$1"`, 'editor', file], cwd };
}

function noEditor(): EphmanError {
  return new EphmanError('no editor was found', {
    hint: 'Set EDITOR to one that is installed, and start ephman again.',
  });
}
