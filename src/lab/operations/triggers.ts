import { existsSync } from 'node:fs';
import type { TriggerAction } from '../../plan/steps/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { Moment } from '../../provision/triggers.ts';
import type { Operation } from '../../system/events.ts';
import { guestOf } from '../machine/boot.ts';
import { forEachMachine } from '../select.ts';
import type { Lab } from '../state/lab.ts';

/** Runs `work` between the machines' triggers for this action. */
export async function withTriggers(
  lab: Lab,
  { machines, action }: { machines: readonly MachinePlan[]; action: TriggerAction },
  operation: Operation,
  work: () => Promise<void>,
): Promise<void> {
  await fire(lab, machines, { when: 'before', action }, operation);
  await work();
  await fire(lab, machines, { when: 'after', action }, operation);
}

async function fire(lab: Lab, machines: readonly MachinePlan[], moment: Moment, operation: Operation): Promise<void> {
  const concerned = machines.filter(({ triggers }) =>
    triggers.some(({ when, actions }) => when === moment.when && actions.includes(moment.action)),
  );
  // An orphan's scripts went with its project.
  if (concerned.length === 0 || !existsSync(lab.projectDir) || lab.engine.checks.provisionsItself?.(lab)) return;
  const { runLabTriggers, runTriggers } = await import('../../provision/triggers.ts');
  const [context, reportOf] = await Promise.all([lab.provisionContext(), lab.inspect()]);
  if (moment.when === 'before') await runLabTriggers(context, concerned, moment, operation);
  await forEachMachine(concerned, operation, async (machine, labelled) => {
    const answers = reportOf(machine).state === 'running' && !lab.faults[machine.name]?.isFrozen;
    const guest = answers ? await guestOf(lab, machine, labelled) : undefined;
    await runTriggers(context, machine, guest, moment, labelled);
  });
  if (moment.when === 'after') await runLabTriggers(context, concerned, moment, operation);
}
