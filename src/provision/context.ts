import type { Guest } from '../guest/types.ts';
import type { MachinePlan, Plan } from '../plan/types.ts';
import type { Operation } from '../system/events.ts';

export type ProvisionContext = {
  readonly projectDir: string;
  readonly stateDir: string;
  /** With the forwarded ports as they are bound, and the engine in use. */
  readonly plan: Plan;
  /** Values by environment variable. */
  readonly secrets: Readonly<Record<string, string>>;
  /** `ssh -F <sshConfig> <machine>` reaches any running machine, over a shared connection. */
  readonly sshConfig: string;
};

/** The machine that a step works on. */
export type Target = {
  readonly context: ProvisionContext;
  readonly machine: MachinePlan;
  readonly guest: Guest;
  readonly operation: Operation;
};
