import { FRESH } from '../../lab/state/record.ts';
import type { SnapshotInfo } from '../../lab/types.ts';
import { snapshotTable } from '../panes/snapshots.ts';
import type { Context } from './context.ts';
import { askText, choose, confirm } from './dialogs.ts';
import { refuseIfBusy, startJob } from './jobs.ts';
import { nameList, say } from './messages.ts';
import { keyOf, selectedStatus } from './selection.ts';
import type { Lab } from './state.ts';

const MENU_WIDTH = 60;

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
  const text = `${nameList(machines, 30)}\n\nWhat changed in the machines since ${name} was saved is lost.`;
  return confirm(store, { title, text, verb: 'go back' });
}

function snapshotsOf({ store }: Context): readonly SnapshotInfo[] {
  return selectedStatus(store.get())?.snapshots ?? [];
}
