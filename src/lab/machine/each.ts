import type { MachinePlan } from '../../plan/types.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';

/** Works on all the machines at once. One that fails does not stop the others; the failure is thrown at the end. */
export async function forEachMachine(
  machines: readonly MachinePlan[],
  operation: Operation,
  work: (machine: MachinePlan, operation: Operation) => Promise<void>,
): Promise<void> {
  const failures: { name: string; error: unknown }[] = [];
  const attempt = async (machine: MachinePlan): Promise<void> => {
    const labelled = forMachine(operation, machine.name);
    try {
      await work(machine, labelled);
    } catch (error) {
      failures.push({ name: machine.name, error });
      if (!operation.signal.aborted) labelled.emit({ type: 'failed', message: errorMessage(error) });
    }
  };
  await Promise.all(machines.map(attempt));
  operation.signal.throwIfAborted();
  const [first] = failures;
  if (!first) return;
  const texts = new Set(failures.map(({ error }) => formatError(error)));
  if (
    texts.size === 1 ||
    failures.every(({ error }) => error instanceof EphmanError && error.name === 'TriggerAbort')
  ) {
    throw first.error;
  }
  throw new EphmanError(`${failures.map(({ name }) => name).join(', ')} failed`, { detail: [...texts].join('\n') });
}
