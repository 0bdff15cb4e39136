import type { MachinePlan } from '../plan/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError, UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import type { Program } from '../system/programs.ts';
import { shellQuote } from '../system/shell-quote.ts';
import { reachable } from './machine/ssh-target.ts';
import { selectMachines } from './select.ts';
import type { Lab } from './state/lab.ts';
import { type OpenedLab, openLab } from './state/open.ts';
import type { Selection } from './types.ts';

export type RunningMachine = { readonly lab: Lab; readonly machine: MachinePlan };

/** The ssh for a shell or a command on a machine; with none named, on the first that runs. It takes no lock. */
export async function sshProgram(
  location: ProjectLocation,
  { machine: name, command = [], wantsTerminal = command.length === 0 }: SshRequest,
): Promise<Program> {
  const { lab, machine } = await runningMachine(location, name);
  await reachable(lab, machine);
  const words = machine.workdir
    ? [enter(machine.workdir), ...(command.length > 0 ? command : ['exec "$SHELL" -l'])]
    : command;
  // For a plain login ssh decides by itself, and asks for no terminal when it has none.
  const terminal = wantsTerminal && words.length > 0 && (command.length > 0 || process.stdin.isTTY) ? ['-t'] : [];
  return { file: 'ssh', args: ['-F', lab.sshConfig, ...terminal, '--', machine.name, ...words] };
}

export type SshRequest = {
  readonly machine?: string;
  /** Joined by spaces and handed to the guest's shell, as OpenSSH does. */
  readonly command?: readonly string[];
  readonly wantsTerminal?: boolean;
};

/** The shell words that go to a machine's `workdir`. A directory that is missing must not lock the user out. */
export function enter(workdir: string): string {
  return `cd -- ${workdir.startsWith('~/') ? `~/${shellQuote(workdir.slice(2))}` : shellQuote(workdir)};`;
}

export async function runningMachine(location: ProjectLocation, name: string | undefined): Promise<RunningMachine> {
  const { lab, machines } = await requireLab(location, { machines: name === undefined ? [] : [name] });
  if (name !== undefined && machines.length > 1) {
    throw new UsageError(`"${name}" matches ${machines.map((each) => each.name).join(', ')}`, {
      hint: 'Name one of them.',
    });
  }
  const [machine] = await runningAmong(lab, machines);
  return { lab, machine };
}

/** The lab and its selected machines, for a command that makes no sense before `up`. */
export async function requireLab(
  location: ProjectLocation,
  selection: Selection = {},
): Promise<OpenedLab & { lab: Lab }> {
  const opened = await openLab(location);
  const machines = opened.machines.length > 0 ? selectMachines(opened.machines, selection) : [];
  if (opened.lab) return { ...opened, lab: opened.lab, machines };
  throw new EphmanError(`${location.name} has no machines yet`, { hint: 'Create them with `ephman up`.' });
}

/** Those that run, which must be at least one. The others are reported to `operation`. */
export async function runningAmong(
  lab: Lab,
  machines: readonly MachinePlan[],
  operation?: Operation,
): Promise<[MachinePlan, ...MachinePlan[]]> {
  const reportOf = await lab.inspect();
  const [first, ...rest] = machines.filter((machine) => reportOf(machine).state === 'running');
  const idle = machines.filter((machine) => reportOf(machine).state !== 'running');
  if (!first) {
    const [only] = idle.length === 1 ? idle : [];
    const message = only
      ? `${only.name} is ${reportOf(only).state.replace('_', ' ')}`
      : 'none of these machines is running';
    throw new EphmanError(message, {
      detail: only && reportOf(only).reason,
      hint: only ? `Start it with \`ephman up ${only.name}\`.` : 'Start them with `ephman up`.',
    });
  }
  for (const { name } of idle)
    operation?.emit({ type: 'warning', machine: name, message: 'not running, so it is left out' });
  return [first, ...rest];
}
