import type { MachineFaults, MachineReport } from '../engines/engine.ts';
import type { EngineName, ForwardedPort } from '../plan/types.ts';
import type { LoadOptions, Overrides } from '../project/types.ts';

/** Which machines an operation is for. Empty means all. */
export type Selection = {
  /** Names or globs. */
  readonly machines?: readonly string[];
  readonly clusters?: readonly string[];
  readonly guests?: readonly string[];
  readonly groups?: readonly string[];
};

export type MachineStatus = MachineReport &
  Omit<MachineFaults, 'isCut'> & {
    readonly name: string;
    readonly box?: string;
    readonly cluster?: string;
    readonly memory: number;
    readonly cpus: number;
    readonly ips: readonly string[];
    readonly subnets: readonly string[];
    readonly ports: readonly ForwardedPort[];
    /** It exists, but the configuration no longer has it. */
    readonly isRemoved: boolean;
    /** The configuration keys whose change waits for `reload`. */
    readonly needsReload: readonly string[];
    readonly fault?: 'cut' | 'crashed';
    /** The serial console's log, where the engine keeps one. */
    readonly consoleLog?: string;
  };

export type SnapshotInfo = { readonly name: string; readonly savedAt: number; readonly machines: readonly string[] };

export type LabStatus = {
  readonly project: string;
  readonly path: string;
  readonly env?: string;
  /** `id`, `engine` and `operationLog` are absent until the first `up`. */
  readonly id?: string;
  readonly engine?: EngineName;
  readonly operationLog?: string;
  /** The project directory is gone. */
  readonly isOrphan: boolean;
  /** Why the configuration or the state could not be read, as text to show. */
  readonly problem?: string;
  /** The command that holds the lab. */
  readonly busy?: { readonly pid: number; readonly command: string; readonly since: number };
  readonly machines: readonly MachineStatus[];
  readonly snapshots: readonly SnapshotInfo[];
};

/** What is laid over a project's files. */
export type LookOptions = Pick<LoadOptions, keyof Overrides | 'paramLayers'> & {
  /** Whether a configuration that is a program may be run. By default, only where no lab is recorded yet. */
  readonly mayRunCode?: boolean;
};

export type LabOptions = Selection &
  LookOptions &
  Pick<LoadOptions, 'ask'> & {
    readonly engine?: EngineName;
    readonly provider?: string;
    /** For `up` and `reload`: true runs everything again, false runs nothing. By default, what is due runs. */
    readonly provision?: boolean;
    /** For `provision`: the names of the steps to run. */
    readonly only?: readonly string[];
    /** For `halt` and `reload`: cut the power. */
    readonly force?: boolean;
    /** False skips bringing back what guests wrote in synced folders. */
    readonly fetch?: boolean;
  };
