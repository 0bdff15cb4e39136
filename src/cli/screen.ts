import type { Command } from 'commander';
import type { CommandLine } from './verb.ts';

export async function openScreenOrList(program: Command, _line: CommandLine): Promise<void> {
  program.outputHelp();
}
