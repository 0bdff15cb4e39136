import type { Command } from 'commander';
import { copyProgram } from '../../lab/terminals.ts';
import { locateProject } from '../../project/locate.ts';
import { runAttached } from '../../system/attach.ts';
import { globalsOf } from '../globals.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, { rest }: CommandLine): void {
  addExamples(command, {
    'cp schema.sql db:/tmp': 'to a machine',
    'cp db:/var/log/postgresql .': 'a directory, from a machine',
  })
    .usage('[options] <source...> <destination>')
    .argument('<path>', 'a host path, or machine:path')
    .argument('<paths...>', 'more sources, then the destination')
    .action(async (first: string, others: string[]) => {
      const program = await copyProgram(locateProject(globalsOf(command)), [first, ...others, ...rest]);
      process.exitCode = await runAttached(program);
    });
}
