import type { Command } from 'commander';
import { resume } from '../../lab/operations/stop.ts';
import { runOnLab } from '../lab-command.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, { resume: 'go on from where suspend stopped' });
  addSelection(command).action(() => runOnLab(command, line, resume));
}
