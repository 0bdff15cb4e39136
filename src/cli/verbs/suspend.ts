import type { Command } from 'commander';
import { suspend } from '../../lab/operations/stop.ts';
import { addNoFetch, runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, { suspend: 'free the memory, and keep each machine exactly as it is' });
  addNoFetch(addSelection(command)).action(() => runOnLab(command, line, suspend));
}
