import type { Guest } from '../guest/types.ts';
import type { MachinePlan, Plan } from '../plan/types.ts';
import { formatSource } from '../system/error-text.ts';
import { EphmanError, errorMessage, type Source } from '../system/errors.ts';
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

/** Says which step or trigger an error came from, and where that is written. A cancellation passes through. */
export function explainFailure(error: unknown, what: string, source: Source | undefined, nextMove: string): unknown {
  if (error instanceof Error && error.name === 'AbortError') return error;
  const known = error instanceof EphmanError ? error : undefined;
  return new EphmanError(`${what}${source ? ` (${formatSource(source)})` : ''} failed: ${errorMessage(error)}`, {
    hint: known?.hint ?? nextMove,
    detail: known?.detail,
    cause: error,
  });
}
