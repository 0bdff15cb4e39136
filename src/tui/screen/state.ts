import type { LabStatus, MachineStatus } from '../../lab/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { LabEvent } from '../../system/events.ts';
import type { Program } from '../../system/programs.ts';
import type { Field } from '../input/field.ts';
import type { Action, Bindings } from '../input/keys.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import type { Services } from '../services.ts';
import type { Store } from '../store.ts';
import type { Size } from '../terminal.ts';
import type { Line, Style } from '../text/line.ts';
import type { MenuRow } from '../text/lists.ts';
import type { Wizard } from '../wizard/wizard.ts';

export const PANES = ['projects', 'machines', 'details'] as const;
export const TABS = ['log', 'console', 'config', 'network', 'snapshots'] as const;

export type PaneName = (typeof PANES)[number];
export type Tab = (typeof TABS)[number];

/** A project in one environment. The maps of `ScreenState` go by its `key`. */
export type Lab = { readonly key: string; readonly label: string; readonly location: ProjectLocation };

export type Activity = Extract<LabEvent, { type: 'phase' | 'progress' }>;

/** An operation that this screen started. */
export type Job = {
  readonly title: string;
  readonly since: number;
  /** What each machine is doing; `undefined` is the lab itself. */
  readonly activities: ReadonlyMap<string | undefined, Activity>;
  readonly cancel: () => void;
  readonly finished: Promise<void>;
};

export type Failure = { readonly title: string; readonly text: string; readonly isWarning?: boolean };

/** The processor load of a lab's running machines, in percent of one core. */
export type Loads = ReadonlyMap<string, number>;

export type MenuEntry = MenuRow & { readonly value: string };

export type Question = { readonly title: string; readonly text?: string } & (
  | { readonly kind: 'confirm'; readonly verb: string }
  | { readonly kind: 'input'; readonly field: Field; readonly isHidden?: boolean }
  | { readonly kind: 'menu'; readonly entries: readonly MenuEntry[]; readonly cursor: number; readonly verb: string }
);

/** `answer` gets `undefined` from a dialog that was dismissed. */
export type Dialog = Question & { readonly answer: (value: string | undefined) => void };

export type ScreenState = {
  readonly size: Size;
  readonly bindings: Bindings;
  readonly mainDir: string;
  /** Advances only when something that is shown depends on it. */
  readonly now: number;
  readonly labs: readonly Lab[];
  readonly statuses: ReadonlyMap<string, LabStatus>;
  readonly loads: ReadonlyMap<string, Loads>;
  readonly jobs: ReadonlyMap<string, Job>;
  readonly failures: ReadonlyMap<string, Failure>;
  /** What was read from files for one tab; `subject` says for which. */
  readonly loaded?: { readonly subject: string; readonly lines: readonly Line[] };
  readonly focus: PaneName;
  readonly labKey?: string;
  readonly machineName?: string;
  readonly marked: readonly string[];
  readonly filters: Readonly<Partial<Record<PaneName, string>>>;
  /** The filter of the focused pane, while it is being typed. */
  readonly typing?: Field;
  readonly tab: Tab;
  /** The first row that the details show. Without it a log follows its end, and anything else shows its start. */
  readonly scroll?: number;
  readonly isOneMachine: boolean;
  readonly isZoomed: boolean;
  readonly message?: { readonly text: string; readonly style?: Style };
  /** The first is shown; the others wait their turn. */
  readonly dialogs: readonly Dialog[];
  readonly wizard?: Wizard;
  /** Collects the keys that are typed while the wizard or another program is opening. */
  readonly held?: Keystroke[];
};

/** What the screen asks of whoever owns the terminal. */
export type Host = {
  /** Gives a program the whole terminal, and resolves to its exit code once the screen is back. */
  readonly handOver: (program: Program, banner?: string) => Promise<number>;
  readonly repaint: () => void;
  /** Keeps text to print once the screen has closed. */
  readonly printLater: (text: string) => void;
  readonly quit: (exitCode: number) => void;
};

export type Context = {
  readonly store: Store<ScreenState>;
  readonly services: Services;
  readonly host: Host;
  /** Reads a lab's state now, or that of all that are on show. */
  readonly refresh: (lab?: Lab) => Promise<void>;
};

export function initialState(start: Pick<ScreenState, 'size' | 'bindings' | 'mainDir'>): ScreenState {
  return {
    ...start,
    now: Date.now(),
    labs: [],
    statuses: new Map(),
    loads: new Map(),
    jobs: new Map(),
    failures: new Map(),
    focus: 'projects',
    marked: [],
    filters: {},
    tab: 'log',
    isOneMachine: false,
    isZoomed: false,
    dialogs: [],
  };
}

export function labAt(location: ProjectLocation): Lab {
  const { name, dir, env } = location;
  return { key: `${dir}\0${env ?? ''}`, label: env ? `${name} (${env})` : name, location };
}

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

export function isLog(tab: Tab): boolean {
  return tab === 'log' || tab === 'console';
}

/** Names what the details should show, so that what was read for an earlier selection is never drawn. */
export function subjectOf(state: ScreenState): string {
  return [selectedLab(state)?.key, state.tab, logFileOf(state)].join('\0');
}

export function logFileOf(state: ScreenState): string | undefined {
  if (state.tab === 'console') return selectedMachine(state)?.consoleLog;
  return state.tab === 'log' ? selectedStatus(state)?.operationLog : undefined;
}
