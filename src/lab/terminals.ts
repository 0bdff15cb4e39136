import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError, UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { findProgram, type Program, shellQuote } from '../system/programs.ts';
import { findLab, recordedLabs, requireLab, runningAmong, runningMachine } from './find.ts';
import { reachable } from './machine/ssh-target.ts';
import type { Selection } from './types.ts';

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

type SshRequest = {
  readonly machine?: string;
  /** Joined by spaces and handed to the guest's shell, as OpenSSH does. */
  readonly command?: readonly string[];
  readonly wantsTerminal?: boolean;
};

/** The shell words that go to a machine's `workdir`. A directory that is missing must not lock the user out. */
export function enter(workdir: string): string {
  return `cd -- ${workdir.startsWith('~/') ? `~/${shellQuote(workdir.slice(2))}` : shellQuote(workdir)};`;
}

export async function consoleProgram(location: ProjectLocation, name: string | undefined): Promise<Program> {
  const { lab, machine } = await runningMachine(location, name);
  if (!lab.engine.access.console) throw lab.cannot('attach to a serial port');
  return lab.engine.access.console(lab, machine);
}

/** The tmux that opens a window with a shell on each machine: in the current session, or in a new one. */
export async function tmuxProgram(
  location: ProjectLocation,
  options: Selection & { readonly sync?: boolean },
  operation: Operation,
): Promise<Program> {
  if (!findProgram('tmux'))
    throw new EphmanError('tmux is not installed', { hint: 'Install it with your package manager.' });
  const { lab, machines } = await requireLab(location, options);
  const commands: string[][] = [];
  for (const { name } of await runningAmong(lab, machines, operation)) {
    const { file, args } = await sshProgram(location, { machine: name });
    const open =
      commands.length > 0
        ? ['split-window']
        : [process.env.TMUX ? 'new-window' : 'new-session', '-n', lab.name.replaceAll('#', '##')];
    // Tiling after each split keeps room for the next.
    commands.push([...open, file, ...args], ['select-pane', '-T', name], ['select-layout', 'tiled']);
  }
  commands.push(['set-option', '-w', 'pane-border-status', 'top']);
  if (options.sync) commands.push(['set-option', '-w', 'synchronize-panes', 'on']);
  // tmux takes a word that ends in a semicolon for the end of a command.
  const escaped = commands.map((words) => words.map((word) => word.replace(/;$/, '\\;')));
  return { file: 'tmux', args: escaped.flatMap((words, index) => (index === 0 ? words : [';', ...words])) };
}

/** The scp for paths of which the guest's are written `machine:path`, or `:path` for the first that runs. */
export async function copyProgram(location: ProjectLocation, paths: readonly string[]): Promise<Program> {
  const { lab } = await requireLab(location);
  const places: string[] = [];
  let remote = 0;
  for (const path of paths) {
    const [, name, guestPath] = /^([\w.-]*):(.*)$/s.exec(path) ?? [];
    if (guestPath === undefined || existsSync(path)) {
      places.push(resolve(path) + (path.endsWith('/') ? '/' : ''));
      continue;
    }
    const { machine } = await runningMachine(location, name || undefined);
    await reachable(lab, machine);
    places.push(`${machine.name}:${guestPath}`);
    remote++;
  }
  if (remote === 0) {
    throw new UsageError('none of these paths is on a machine', {
      hint: 'Write one as machine:path, as in `ephman cp dump.sql db:/tmp`.',
    });
  }
  // -s insists on SFTP, which takes a path as it is; the older protocol hands it to the guest's shell.
  return { file: 'scp', args: ['-F', lab.sshConfig, '-s', '-3', '-r', '-p', '--', ...places] };
}

/** `Host` blocks for the running machines, each under its own name. */
export async function sshConfigOf(location: ProjectLocation, selection: Selection): Promise<string> {
  const { lab, machines } = await requireLab(location, selection);
  const targets = await Promise.all((await runningAmong(lab, machines)).map((machine) => reachable(lab, machine)));
  return targets.map(({ block }) => block).join('\n');
}

/** `Host` blocks for every lab, as `machine.project` or `machine.env.project`, and as `machine` where that is unique. */
export async function sshConfigOfAll(): Promise<string> {
  const hosts: { name: string; alias: string; block: string }[] = [];
  for (const { location, isOrphan, error } of recordedLabs()) {
    const { lab } = isOrphan || error ? { lab: undefined } : await findLab(location);
    if (!lab) continue;
    const reportOf = await lab.inspect();
    for (const machine of lab.plan.machines.filter((each) => reportOf(each).state === 'running')) {
      if (lab.faults[machine.name]?.isFrozen) continue;
      const alias = [machine.name, lab.env, lab.name.replace(/[^\w.-]/g, '-')].filter(Boolean).join('.');
      const isTaken = hosts.some((host) => host.alias === alias);
      hosts.push({
        name: machine.name,
        alias: isTaken ? `${alias}.${lab.id}` : alias,
        block: (await reachable(lab, machine)).block,
      });
    }
  }
  const isUnique = (name: string): boolean => hosts.filter((host) => host.name === name).length === 1;
  return hosts
    .map(({ name, alias, block }) => block.replace(/^.*/, `Host ${alias}${isUnique(name) ? ` ${name}` : ''}`))
    .join('\n');
}
