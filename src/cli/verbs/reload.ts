import type { Command } from 'commander';
import { reload } from '../../lab/operations/up.ts';
import { addNoFetch, addProvisionFlags, runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, { 'reload db': 'apply a change of memory, disks, networks or ports' });
  addNoFetch(addProvisionFlags(addSelection(command)))
    .option('-f, --force', 'cut the power instead of shutting down')
    .action(() => runOnLab(command, line, reload));
}
