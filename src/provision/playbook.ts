import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { writeAnsibleFiles } from './ansible/files.ts';
import { runAnsible } from './ansible/run.ts';
import type { ProvisionContext } from './context.ts';
import { playbookPath } from './needs.ts';

/** Writes the inventory and host_vars, then runs the lab's playbook once, on the machines named. */
export async function runPlaybook(
  context: ProvisionContext,
  machines: readonly string[],
  operation: Operation,
): Promise<void> {
  const { ansible } = context.plan;
  if (!ansible) return;
  writeAnsibleFiles(context, operation);
  const playbook = playbookPath(ansible);
  if (!playbook || machines.length === 0) return;
  operation.emit({ type: 'phase', phase: `running ${ansible.playbook}` });
  const running = new Set(machines);
  const isWholeLab = context.plan.machines.every(({ name }) => running.has(name));
  // A limit would also leave out the plays that run on the host.
  const limit = isWholeLab ? undefined : [...machines, 'localhost'].join(',');
  const { extraVars, verbosity } = ansible;
  const failure = await runAnsible(context, { playbook, limit, extraVars, verbosity }, operation);
  if (!failure) return;
  throw new EphmanError(`the playbook ${playbook} failed: ${failure.reason}`, {
    detail: failure.detail,
    hint: 'The machines are still up. Mend the cause, then run `ephman provision` to run the playbook again.',
  });
}
