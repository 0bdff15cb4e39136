import type { ConfigurationRow } from '../config/rows.ts';
import type { LabStatus, Selection } from '../lab/types.ts';
import type { ParamQuestion, ProjectLocation } from '../project/types.ts';
import type { Fault } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import type { Program } from '../system/programs.ts';
import type { WizardServices } from './wizard/services.ts';

export type LifeCycleVerb = 'up' | 'halt' | 'reload' | 'suspend' | 'provision' | 'destroy';
export type SnapshotVerb = 'saveSnapshot' | 'restoreSnapshot' | 'deleteSnapshot';

/** Something to do to a lab. No machines means all of them. */
export type Task =
  | { readonly verb: LifeCycleVerb | 'reset' | 'cut' | 'heal' | 'crash'; readonly machines?: Selection['machines'] }
  | { readonly verb: SnapshotVerb; readonly snapshot: string };

export type ConfigView = {
  readonly rows: readonly ConfigurationRow[];
  readonly warnings: readonly Fault[];
  /** While none of these changes, the rows stand. */
  readonly files: readonly string[];
};

/** Everything that the screen needs from the rest of ephman. */
export type Services = {
  readonly mainDir: string;
  /** The main directory's projects. Quick enough to come before the first frame. */
  readonly listProjects: () => readonly ProjectLocation[];
  /** Every lab with recorded state: other environments, projects kept elsewhere and orphans too. */
  readonly listRecordedLabs: () => Promise<readonly ProjectLocation[]>;
  readonly status: (location: ProjectLocation) => Promise<LabStatus>;
  readonly perform: (
    location: ProjectLocation,
    task: Task,
    operation: Operation,
    ask: (question: ParamQuestion) => Promise<string>,
  ) => Promise<void>;
  readonly sshProgram: (location: ProjectLocation, machine: string) => Promise<Program>;
  /** Throws a `ConfigError` for a bad configuration. */
  readonly readConfig: (location: ProjectLocation) => Promise<ConfigView>;
  readonly wizard: () => Promise<WizardServices>;
};
