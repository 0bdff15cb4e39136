import type { Command } from 'commander';
import { syncFolders } from '../../lab/guests.ts';
import { runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    'sync --watch': 'send each change as it is saved',
    'sync --pull db': 'bring back what db wrote',
  });
  addSelection(command)
    .option('--pull', 'bring back what guests wrote, overwriting nothing here')
    .option('--watch', 'go on until Ctrl-C')
    .action((_machines: string[], flags: { pull?: boolean; watch?: boolean }) =>
      runOnLab(command, line, (location, selection, operation) =>
        syncFolders(location, { ...selection, ...flags }, operation),
      ),
    );
}
