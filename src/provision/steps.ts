import { statSync } from 'node:fs';
import { posix } from 'node:path';
import type { Guest } from '../guest/types.ts';
import type { FileStep, Step } from '../plan/steps/types.ts';
import type { MachinePlan } from '../plan/types.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { shellJoin, shellQuote } from '../system/programs.ts';
import { runAnsibleLocalStep, runAnsibleStep } from './ansible/step.ts';
import { explainFailure, type ProvisionContext, type Target } from './context.ts';
import { existingPath } from './paths.ts';
import { runShellStep } from './scripts.ts';
import { runChefStep, runDockerStep, runPuppetStep, runSaltStep } from './tools.ts';

type StepProgress = {
  /** The `once` and `first` steps to skip. */
  readonly finished: ReadonlySet<string>;
  readonly markFinished: (name: string) => void;
  /** Run exactly the steps of these names, whatever their `run`. */
  readonly only?: readonly string[];
};

/** One machine's part among those of a lab that are running their steps. */
type Peer = {
  /** Runs `work` once every other machine has ended its steps or waits here too, one machine at a time. */
  readonly alone: (work: () => Promise<void>) => Promise<void>;
  readonly leave: () => void;
};

type Meeting = { members: number; readonly waiting: (() => void)[] };

const meetings = new Map<string, Meeting>();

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
  if (step.type === 'puppet') return step.server !== undefined;
  if (step.type !== 'ansible' && step.type !== 'ansible_local') return false;
  // Galaxy's roles go into one directory for all machines.
  return step.limit !== undefined || step.galaxyRoleFile !== undefined;
}

function runStep(step: Step, target: Target): Promise<void> {
  switch (step.type) {
    case 'shell':
      return runShellStep(step, target);
    case 'file':
      return runFileStep(step, target);
    case 'ansible':
      return runAnsibleStep(step, target);
    case 'ansible_local':
      return runAnsibleLocalStep(step, target);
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

export function joinPeers(lab: string): Peer {
  const meeting = meetings.get(lab) ?? { members: 0, waiting: [] };
  meetings.set(lab, meeting);
  meeting.members++;
  const admitNext = (): void => {
    if (meeting.waiting.length === meeting.members) meeting.waiting.shift()?.();
  };
  return {
    alone: async (work) => {
      await new Promise<void>((admit) => {
        meeting.waiting.push(admit);
        // Machines that were started in the same tick have not all joined yet.
        setImmediate(admitNext);
      });
      await work();
    },
    leave: () => {
      if (--meeting.members === 0) meetings.delete(lab);
      admitNext();
    },
  };
}

async function runFileStep(step: FileStep, target: Target): Promise<void> {
  const { context, guest, operation } = target;
  const { signal } = operation;
  const from = existingPath(context.projectDir, step.from);
  const to = await destinationOf(step, statSync(from).isDirectory(), target);
  await guest.upload(from, to, { asRoot: step.privileged, signal });
  const changes = [
    ...(step.owner ? [`chown -R -- ${withGroup(step.owner)} ${shellQuote(to)}`] : []),
    ...(step.mode ? [shellJoin(['chmod', '--', step.mode, to])] : []),
  ];
  if (changes.length > 0) await guest.run(changes.join(' && '), { asRoot: true, signal });
}

/** Home is the login user's, also for a step that writes as root. A directory keeps its path from one run to the next. */
async function destinationOf(step: FileStep, isDirectory: boolean, { guest, operation }: Target): Promise<string> {
  const path = step.to.replace(/^(~|\$HOME)(\/|$)/, './');
  const probe = `cd && pwd && if [ -d ${shellQuote(path)} ]; then echo directory; fi`;
  const [home = '/', found] = (await guest.run(probe, { signal: operation.signal })).stdout.split('\n');
  const goesInside = path.endsWith('/') || (found === 'directory' && !isDirectory);
  return posix.resolve(home, path, goesInside ? posix.basename(step.from) : '');
}

/** `user:` means the user's login group to GNU's chown, but not to that of uutils, which Ubuntu has. */
function withGroup(owner: string): string {
  return owner.endsWith(':')
    ? `${shellQuote(owner)}"$(id -g -- ${shellQuote(owner.slice(0, -1))})"`
    : shellQuote(owner);
}
