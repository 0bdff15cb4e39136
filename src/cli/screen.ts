import type { Command } from 'commander';
import type { CommandLine } from './verb.ts';

/** `ephman` alone: the live screen, or `list` where there is no terminal. */
export async function openScreenOrList(program: Command, line: CommandLine): Promise<void> {
  await openScreen(program, line);
}

/** The live screen, starting at the project that the command line names. */
export async function openScreen(command: Command, _line: CommandLine): Promise<void> {
  command.outputHelp();
}

/** The wizard, with the options of `init` as its first answers. */
export async function openWizard(command: Command, _line: CommandLine): Promise<void> {
  command.outputHelp();
}
