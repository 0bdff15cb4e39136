import type { MachinePlan } from '../../plan/types.ts';
import type { ProvisionContext } from '../../provision/context.ts';
import type { Lab } from '../state/lab.ts';

/** What steps, triggers and Ansible know of a lab: these machines, with their ports as they are bound. */
export async function provisionContext(
  lab: Lab,
  machines: readonly MachinePlan[] = lab.plan.machines,
): Promise<ProvisionContext> {
  const reportOf = await lab.inspect();
  const bound = machines.map((machine) => ({ ...machine, ports: reportOf(machine).ports ?? machine.ports }));
  const { projectDir, stateDir, secrets, sshConfig } = lab;
  return { projectDir, stateDir, secrets, sshConfig, plan: { ...lab.plan, engine: lab.engine.name, machines: bound } };
}
