import { join } from 'node:path';
import type { EngineLab } from '../engines/engine.ts';
import { withVagrant } from '../engines/vagrant/command.ts';
import { dataDirectory, mendData } from '../engines/vagrant/data.ts';
import type { Description } from '../engines/vagrant/description/setting.ts';
import { describeLab, prepareBoot, surveyFor } from '../engines/vagrant/placement.ts';
import { findLab, recallFor, withLeftBehind } from '../lab/find.ts';
import { unknownState } from '../lab/machine/boot.ts';
import { withCurrentPlan } from '../lab/operations/prepare.ts';
import { selectMachines } from '../lab/select.ts';
import type { Lab } from '../lab/state/lab.ts';
import { bootSettings, runtimeDirOf, stateDirOf } from '../lab/state/record.ts';
import type { LabOptions } from '../lab/types.ts';
import { loadProject } from '../project/load.ts';
import type { ProjectLocation } from '../project/types.ts';
import { formatError } from '../system/error-text.ts';
import { UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { runAttached } from '../system/programs.ts';
import { type HandOver, handOver, readInvocation } from './invocation.ts';

/** A Vagrant command that the user gave, made ready to run. */
export type VagrantCall = HandOver & {
  readonly lab: EngineLab;
  readonly argv: readonly string[];
  readonly description: Description;
};

/** Only `up` records the lab and fetches images. Machines that `options` selects are added to the command. */
export async function prepareVagrantCall(
  location: ProjectLocation,
  words: readonly string[],
  options: LabOptions,
  operation: Operation,
): Promise<VagrantCall> {
  const { lab: recorded } = await findLab(location);
  const lab = await currentView(location, recorded, options, operation);
  const argv = withSelected(words, lab, options);
  const invocation = readInvocation(
    argv,
    lab.plan.machines.map(({ name }) => name),
  );
  const turns = handOver(invocation);
  if (recorded?.engine.name === 'qemu' && Object.keys(recorded.record.machines).length > 0) {
    const message = "this lab's machines are on the qemu engine, where Vagrant cannot see them";
    const [verb] = turns.instead[0] ?? turns.afterwards[0] ?? [];
    const hint = `Run \`ephman ${verb}\`. To move the lab to Vagrant, run \`ephman destroy\` first.`;
    if (verb) throw new UsageError(message, { hint });
    operation.emit({ type: 'warning', message: `${message}; see \`ephman status\`` });
  }
  mendData(lab);
  if (invocation.command !== 'up' || !invocation.machines)
    return { lab, argv, description: describeLab(lab), ...turns };
  const provider = invocation.options.get('--provider');
  const forUp = { ...options, machines: invocation.machines, ...(typeof provider === 'string' && { provider }) };
  return { ...(await prepareUp(location, forUp, operation)), argv, ...turns };
}

/** What the project's Vagrantfile is told. It travels through a pipe, so it may hold secrets. */
export function answerFor({ lab, description, instead, afterwards }: VagrantCall): object {
  const environment = { ...description.environment, ...lab.secrets };
  return { ...description, environment, dataDir: dataDirectory(lab), instead, afterwards };
}

/** Gives Vagrant the terminal, and resolves to its exit code. */
export function runVagrantCall({ lab, description, argv }: VagrantCall): Promise<number> {
  return withVagrant(lab, description, argv, runAttached);
}

/** The lab with its configuration as it is now. Machines that exist stay within reach when that cannot be read. */
async function currentView(
  location: ProjectLocation,
  recorded: Lab | undefined,
  { ask: _ask, ...options }: LabOptions,
  { emit }: Operation,
): Promise<EngineLab> {
  const own = recorded?.engine.name === 'vagrant' ? recorded : undefined;
  try {
    const { plan, secrets } = await loadProject(location, { ...options, isLooking: true, recall: recallFor(location) });
    const machines = withLeftBehind(plan.machines, own?.record);
    const lab = own ?? unrecordedLab(location);
    return { ...lab, env: plan.env, provider: options.provider ?? own?.provider, plan: { ...plan, machines }, secrets };
  } catch (error) {
    if (!own) throw error;
    emit({ type: 'notice', message: `${formatError(error)}\nGoing by the lab as it was last brought up.` });
    return own;
  }
}

// Its directories are never created.
function unrecordedLab({ name, dir }: ProjectLocation): Omit<EngineLab, 'plan' | 'secrets'> {
  const id = 'unrecorded';
  const stateDir = stateDirOf(id);
  return {
    id,
    name,
    projectDir: dir,
    stateDir,
    runtimeDir: runtimeDirOf(id),
    keyFile: join(stateDir, 'key'),
    faults: {},
  };
}

function withSelected(
  words: readonly string[],
  { plan }: EngineLab,
  { clusters, guests, groups }: LabOptions,
): string[] {
  if (!clusters && !guests && !groups) return [...words];
  const names = selectMachines(plan.machines, { clusters, guests, groups }).map(({ name }) => name);
  return words.toSpliced(words.includes('--') ? words.indexOf('--') : words.length, 0, ...names);
}

function prepareUp(location: ProjectLocation, options: LabOptions, outer: Operation) {
  const preparation = { ...options, engine: 'vagrant', command: 'vagrant up', createsMachines: true } as const;
  return withCurrentPlan(location, preparation, outer, async ({ lab, selected, operation }) => {
    const reportOf = await lab.inspect();
    const booting = selected.filter((machine) => reportOf(machine).state !== 'running');
    // Recorded before Vagrant makes them, so that the lab cannot be started on qemu as well.
    for (const machine of booting) {
      const { state } = reportOf(machine);
      if (state === 'unknown') throw await unknownState(lab, machine);
      if (state === 'not_created') {
        lab.forgetMachine(machine.name);
      }
      const boot = state !== 'suspended' && { booted: bootSettings(machine), fault: undefined };
      lab.updateMachine(machine.name, { ...boot, mayHaveFiles: true });
    }
    const surveys = await prepareBoot(lab, booting, (machine) => reportOf(machine).state === 'not_created', operation);
    // Vagrant also goes over the networks of machines that already run.
    const others = await surveyFor(
      lab,
      selected.filter((machine) => !booting.includes(machine)),
      operation.signal,
    );
    return { lab, description: describeLab(lab, new Map([...others, ...surveys])) };
  });
}
