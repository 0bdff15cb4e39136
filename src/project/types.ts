import type { LayerOptions } from '../params/layers.ts';
import type { ParamQuestion } from '../params/resolve.ts';
import type { Plan } from '../plan/types.ts';
import type { Diagnostic } from '../system/errors.ts';

/** Where a project is. Finding this reads no configuration. */
export type ProjectLocation = {
  readonly name: string;
  readonly dir: string;
  /** The main file, where the user named one. */
  readonly file?: string;
  /** From `-e` or EPHMAN_ENV. */
  readonly env?: string;
};

export type { ParamQuestion };

/** What the command line adds to a project's files. Plain JSON, so that a lab can remember it. */
export type Overrides = {
  /** `-p a.b=V` */
  readonly params?: readonly string[];
  readonly paramsFiles?: readonly string[];
  /** `--set path=value` */
  readonly set?: readonly string[];
  /** Another tool's own flags, such as `--omv-count=2`. */
  readonly dialectFlags?: readonly string[];
};

export type LoadOptions = Overrides & {
  /** What the lab kept from earlier runs, given the name of the environment. */
  readonly recall?: (env: string | undefined) => Recalled | undefined;
  /** Asks for a missing parameter. Without it, one is an error. */
  readonly ask?: (question: ParamQuestion) => Promise<string>;
  /** For commands that only look: a secret needs no value, and a missing script is only a warning. */
  readonly isLooking?: boolean;
  /** Other paths, file name, format or defaults for the parameter layers. */
  readonly paramLayers?: LayerOptions;
};

export type Recalled = {
  readonly params: Plan['params'];
  /** The addresses that ephman assigned, by machine. */
  readonly addresses: Readonly<Record<string, readonly string[]>>;
};

export type LoadedProject = {
  readonly plan: Plan;
  /** Values by environment variable. */
  readonly secrets: Readonly<Record<string, string>>;
  /** The parameters to recall next time: those recalled, given on the command line or asked for, secrets aside. */
  readonly remembered: Plan['params'];
  readonly warnings: readonly Diagnostic[];
  /** Every path that was read or looked for, the main file first. While none changes, the plan stands. */
  readonly files: readonly string[];
  /** The environment variables that parameters name as their own, whether they are set or not. */
  readonly variables: readonly string[];
};
