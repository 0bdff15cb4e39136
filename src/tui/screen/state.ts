import type { LabStatus } from '../../lab/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { LabEvent } from '../../system/events.ts';
import type { Field } from '../input/field.ts';
import type { Bindings } from '../input/keys.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import type { Size } from '../terminal.ts';
import type { Line, Style } from '../text/line.ts';
import type { Wizard } from '../wizard/wizard.ts';
import type { Dialog } from './dialogs.ts';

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
