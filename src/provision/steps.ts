import type { Guest } from '../guest/types.ts';
import type { Step } from '../plan/steps/types.ts';
import type { MachinePlan } from '../plan/types.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { runAnsibleStep } from './ansible/step.ts';
import type { ProvisionContext, Target } from './context.ts';
import { explainFailure } from './failure.ts';
import { runFileStep } from './file-step.ts';
import { joinPeers } from './peers.ts';
import { runShellStep } from './scripts/guest.ts';
import { runChefStep } from './tools/chef.ts';
import { runDockerStep } from './tools/docker.ts';
import { runPuppetStep } from './tools/puppet.ts';
import { runSaltStep } from './tools/salt.ts';

export type StepProgress = {
  /** The `once` and `first` steps to skip. */
  readonly finished: ReadonlySet<string>;
  readonly markFinished: (name: string) => void;
  /** Run exactly the steps of these names, whatever their `run`. */
  readonly only?: readonly string[];
};

/** Runs a machine's steps in order, and resolves to how many ran. Call it for all machines at once. */
export async function runSteps(
  context: ProvisionContext,
  machine: MachinePlan,
  guest: Guest,
  progress: StepProgress,
  operation: Operation,
): Promise<number> {
  const target = { context, machine, guest, operation: forMachine(operation, machine.name) };
  const due = machine.steps.filter((step) => isDue(step, progress));
  const peers = joinPeers(context.stateDir);
  try {
    for (const [index, step] of due.entries()) {
      const work = (): Promise<void> => {
        operation.signal.throwIfAborted();
        target.operation.emit({ type: 'phase', phase: `step ${index + 1}/${due.length}: ${step.name}` });
        return runStep(step, target);
      };
      if (involvesPeers(step)) target.operation.emit({ type: 'phase', phase: "waiting for other machines' steps" });
      await (involvesPeers(step) ? peers.alone(work) : work()).catch((error) => {
        throw explainFailure(error, `step "${step.name}"`, step.source, nextMove(step));
      });
      progress.markFinished(step.name);
    }
  } finally {
    peers.leave();
  }
  return due.length;
}

/** The steps that stay finished when `provision` runs a machine's steps again. */
export function finishedForGood({ steps }: MachinePlan, finished: readonly string[]): string[] {
  return finished.filter((name) => steps.some((step) => step.name === name && step.run === 'first'));
}

function isDue({ name, run }: Step, { finished, only }: StepProgress): boolean {
  if (only?.length) return only.includes(name);
  return run === 'always' || (run !== 'never' && !finished.has(name));
}

function involvesPeers(step: Step): boolean {
  return (step.type === 'ansible' && step.limit !== undefined) || (step.type === 'puppet' && step.server !== undefined);
}

function runStep(step: Step, target: Target): Promise<void> {
  switch (step.type) {
    case 'shell':
      return runShellStep(step, target);
    case 'file':
      return runFileStep(step, target);
    case 'ansible':
      return runAnsibleStep(step, target);
    case 'puppet':
      return runPuppetStep(step, target);
    case 'salt':
      return runSaltStep(step, target);
    case 'chef':
      return runChefStep(step, target);
    case 'docker':
      return runDockerStep(step, target);
  }
}

function nextMove({ run }: Step): string {
  return run === 'never'
    ? 'Mend it, then run the command again.'
    : 'Mend it, then run `ephman up` to go on from there.';
}
