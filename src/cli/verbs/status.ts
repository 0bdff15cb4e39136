import type { Command } from 'commander';
import { allLabStatuses, labStatus } from '../../lab/status.ts';
import type { LabStatus } from '../../lab/types.ts';
import { locateProject } from '../../project/locate.ts';
import { globalsOf } from '../globals.ts';
import { print, printJson, tell } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { formatHeading, formatMachines } from '../status-text.ts';
import { addExamples, type CommandLine } from '../verb.ts';

type Flags = { readonly all?: boolean; readonly json?: boolean; readonly watch?: boolean };

export function define(command: Command, line: CommandLine): void {
  addExamples(command, { status: "this project's machines", 'status -A': 'every lab on this host, orphans too' });
  addSelection(command)
    .option('-A, --all', 'every lab that has been brought up')
    .option('--watch', 'open the live screen')
    .option('--json', 'print JSON')
    .action(async (_machines: string[], { all, json, watch }: Flags) => {
      if (watch) return (await import('../screen.ts')).openScreen(command, line);
      if (all) return printAll(await allLabStatuses(), json);
      const status = await labStatus(locateProject(globalsOf(command)), selectionOf(command));
      if (json) printJson(status);
      else if (status.machines.length > 0) print(await formatLab(status));
      if (status.problem) tell(status.problem);
      // With recorded machines the answer is whole, whatever has become of the configuration.
      if (status.problem && !status.id) process.exitCode = 2;
    });
}

async function printAll(statuses: readonly LabStatus[], json: boolean | undefined): Promise<void> {
  if (json) return printJson(statuses);
  if (statuses.length === 0) return tell('No lab has machines.');
  print((await Promise.all(statuses.map(formatLab))).join('\n\n'));
  for (const { problem } of statuses) if (problem) tell(problem);
}

async function formatLab(status: LabStatus): Promise<string> {
  return `${formatHeading(status)}\n${await formatMachines(status)}`.trimEnd();
}
