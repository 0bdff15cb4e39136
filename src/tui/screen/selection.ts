import type { LabStatus, MachineStatus } from '../../lab/types.ts';
import type { Action } from '../input/keys.ts';
import type { Failure, Lab, ScreenState } from './state.ts';

export function shownLabs({ labs, filters }: ScreenState): readonly Lab[] {
  return labs.filter(({ label }) => matches(label, filters.projects));
}

/** The first stands in for one that has gone or is filtered out. */
export function selectedLab(state: ScreenState): Lab | undefined {
  const labs = shownLabs(state);
  return labs.find(({ key }) => key === state.labKey) ?? labs[0];
}

export function selectedStatus(state: ScreenState): LabStatus | undefined {
  return state.statuses.get(selectedLab(state)?.key ?? '');
}

export function shownMachines(state: ScreenState): readonly MachineStatus[] {
  return (selectedStatus(state)?.machines ?? []).filter(({ name }) => matches(name, state.filters.machines));
}

export function selectedMachine(state: ScreenState): MachineStatus | undefined {
  const machines = shownMachines(state);
  return machines.find(({ name }) => name === state.machineName) ?? machines[0];
}

/** What a lower-case key acts on: the marked machines, else the selected project or machine, whichever has the focus. */
export function targetMachines(state: ScreenState): readonly MachineStatus[] {
  const all = selectedStatus(state)?.machines ?? [];
  if (state.marked.length > 0) return all.filter(({ name }) => state.marked.includes(name));
  return state.focus === 'projects' ? all : all.filter((machine) => machine === selectedMachine(state));
}

/** The selected lab's last failure, or else what is wrong with its files. */
export function selectedFailure(state: ScreenState): (Failure & { readonly canDismiss: boolean }) | undefined {
  const failure = state.failures.get(selectedLab(state)?.key ?? '');
  const status = selectedStatus(state);
  if (failure && !(failure.isWarning && status?.problem)) return { ...failure, canDismiss: true };
  if (status?.isOrphan) {
    const text = `${status.path} is gone, but its machines remain.\n  hint: ${keyOf(state, 'destroyAll')} destroys them.`;
    return { title: 'Orphaned', text, isWarning: true, canDismiss: false };
  }
  return status?.problem ? { title: 'Broken', text: status.problem, canDismiss: false } : undefined;
}

/** The key to name in a hint. */
export function keyOf({ bindings }: ScreenState, action: Action): string {
  return bindings[action][0] ?? `(${action} has no key)`;
}

export function matches(text: string, filter = ''): boolean {
  return text.toLowerCase().includes(filter.toLowerCase());
}
