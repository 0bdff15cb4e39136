import type { Command } from 'commander';
import { provision } from '../../lab/operations/provision.ts';
import { runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine, collect } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    provision: 'all steps, then the playbook',
    'provision db --only seed': 'one step on one machine',
  });
  addSelection(command)
    .option('--only <step>', 'run just this step, even one marked `run: never`', collect)
    .action(() => runOnLab(command, line, provision));
}
