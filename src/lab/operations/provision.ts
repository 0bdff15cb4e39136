import type { Guest } from '../../guest/types.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { runPlaybook } from '../../provision/ansible/playbook.ts';
import { checkTools } from '../../provision/check.ts';
import { finishedForGood, runSteps } from '../../provision/steps.ts';
import { UsageError } from '../../system/errors.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import { suggestionHint } from '../../system/matching.ts';
import { runningAmong } from '../find.ts';
import { bootMachine, guestOf } from '../machine/boot.ts';
import { fetchFolders, sendFolders } from '../machine/folders.ts';
import { reachable } from '../machine/ssh-target.ts';
import { forEachMachine } from '../select.ts';
import type { LabOptions } from '../types.ts';
import { type Prepared, withCurrentPlan } from './prepare.ts';
import { saveFresh } from './snapshots.ts';
import { withTriggers } from './triggers.ts';

/** Runs the steps and the playbook again, on machines that are running. */
export function provision(location: ProjectLocation, options: LabOptions, outer: Operation): Promise<void> {
  const { only } = options;
  const check = (plan: Plan, selected: readonly MachinePlan[]): void => {
    checkTools(plan);
    checkStepNames(selected, only ?? []);
  };
  return withCurrentPlan(location, { ...options, command: 'provision', check }, outer, async (prepared) => {
    const { lab, operation } = prepared;
    if (lab.engine.checks.provisionsItself?.(lab)) throw lab.cannot("run this lab's provisioners; use its own tool");
    const selected = await runningAmong(lab, prepared.selected, operation);
    await forEachMachine(selected, operation, (machine, labelled) => bootMachine(lab, machine, 'running', labelled));
    if (!only?.length) markUnprovisioned({ ...prepared, selected });
    await provisionMachines({ ...prepared, selected }, { only, needsWholeLab: false });
    if (!only?.length) await saveFresh({ ...prepared, selected });
    for (const { name } of selected) operation.emit({ type: 'done', machine: name, message: 'provisioned' });
  });
}

/** Makes all that can be repeated due again. If it then fails, `up` goes on from there. */
export function markUnprovisioned({ lab, selected }: Prepared): void {
  for (const machine of selected) {
    const finished = finishedForGood(machine, lab.recordOf(machine.name)?.finished ?? []);
    lab.updateMachine(machine.name, { finished, hasRunPlaybook: false });
  }
}

/** Runs whatever is due on the selected machines, which all run: their steps, then the lab's playbook. */
export async function provisionMachines(
  prepared: Prepared,
  { only, needsWholeLab }: { only?: readonly string[]; needsWholeLab: boolean },
): Promise<void> {
  const { lab, plan, selected, operation } = prepared;
  const isDue = ({ name, steps }: MachinePlan): boolean => {
    const { hasRunPlaybook, finished = [] } = lab.recordOf(name) ?? {};
    const hasStepLeft = steps.some(
      ({ name: step, run }) => run !== 'never' && (run === 'always' || !finished.includes(step)),
    );
    return Boolean(only?.length) || !hasRunPlaybook || hasStepLeft;
  };
  const due = selected.filter(isDue);
  if (due.length === 0 || lab.engine.checks.provisionsItself?.(lab)) return;
  const isInTurn = plan.parallel === false;
  await withTriggers(lab, { machines: due, action: 'provision' }, operation, async () => {
    const context = await lab.provisionContext(plan.machines);
    // Reached first, so that all machines begin their steps together: some steps wait for their peers.
    const guests = await Promise.all(due.map((machine) => guestOf(lab, machine, forMachine(operation, machine.name))));
    const runStepsOf = async (machine: MachinePlan, labelled: Operation): Promise<void> => {
      const finished = (): readonly string[] => lab.recordOf(machine.name)?.finished ?? [];
      const markFinished = (step: string): void =>
        lab.updateMachine(machine.name, { finished: [...new Set([...finished(), step])] });
      const progress = { finished: new Set(finished()), markFinished, only: only?.length ? only : undefined };
      // Machines that take turns hand files on through their folders, such as the token to join a cluster.
      if (isInTurn && machine !== due[0]) await sendFolders(lab, machine, labelled);
      const count = await runSteps(context, machine, guests[due.indexOf(machine)] as Guest, progress, labelled);
      if (isInTurn && count > 0) await fetchFolders(lab, machine, labelled);
    };
    for (const turn of isInTurn ? due.map((machine) => [machine]) : [due])
      await forEachMachine(turn, operation, runStepsOf);
    if (!only?.length) await runPlaybookIfDue(prepared, needsWholeLab);
  });
}

async function runPlaybookIfDue({ lab, plan, selected, operation }: Prepared, needsWholeLab: boolean): Promise<void> {
  if (selected.every(({ name }) => lab.recordOf(name)?.hasRunPlaybook)) return;
  const reportOf = await lab.inspect();
  const running = plan.machines.filter((machine) => reportOf(machine).state === 'running');
  const hasPlaybook = Boolean(plan.ansible?.playbook);
  const absent = plan.machines.filter((machine) => machine.autostart !== false && !running.includes(machine));
  if (hasPlaybook && needsWholeLab && absent.length > 0) {
    const message = `The playbook waits for ${absent.map(({ name }) => name).join(', ')}; \`ephman provision\` runs it without them.`;
    return operation.emit({ type: 'notice', message });
  }
  const hosts = hasPlaybook && needsWholeLab ? running : selected;
  if (hasPlaybook) {
    await Promise.all(running.map((machine) => reachable(lab, machine)));
    for (const { name } of hosts) operation.emit({ type: 'phase', machine: name, phase: 'running the playbook' });
  }
  await runPlaybook(
    await lab.provisionContext(plan.machines),
    hosts.map(({ name }) => name),
    operation,
  );
  for (const { name } of hosts) lab.updateMachine(name, { hasRunPlaybook: true });
}

function checkStepNames(machines: readonly MachinePlan[], only: readonly string[]): void {
  const names = [...new Set(machines.flatMap(({ steps }) => steps.map(({ name }) => name)))];
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`no step is named "${unknown}"`, { hint: suggestionHint(unknown, names) });
}
