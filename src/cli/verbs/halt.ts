import type { Command } from 'commander';
import { halt } from '../../lab/operations/stop.ts';
import { addNoFetch, runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    halt: 'bring back synced files, then shut all down',
    'halt -f db': 'for a machine that hangs',
  });
  addNoFetch(addSelection(command))
    .option('-f, --force', 'cut the power at once, and bring nothing back')
    .action(() => runOnLab(command, line, halt));
}
