import type { Command } from 'commander';
import { reset } from '../../lab/operations/snapshots.ts';
import { locateProject } from '../../project/locate.ts';
import { globalsOf } from '../globals.ts';
import { addNoFetch, runOnLab } from '../lab-command.ts';
import { confirmOrDecline } from '../prompt.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, { 'reset -f': 'bring back synced files, then undo all that was done in the machines' });
  addNoFetch(command)
    .option('-f, --force', 'do not ask')
    .action(async ({ force }: { force?: boolean }) => {
      const { name } = locateProject(globalsOf(command));
      const question = `Undo all that was done in the machines of ${name} since their first up?`;
      if (force || (await confirmOrDecline(question, '-f'))) await runOnLab(command, line, reset);
    });
}
