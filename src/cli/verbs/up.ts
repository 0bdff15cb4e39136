import type { Command } from 'commander';
import { up } from '../../lab/operations/up.ts';
import { addProvisionFlags, runOnLab } from '../lab-command.ts';
import { printHowToReach } from '../reach-text.ts';
import { addSelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    up: 'every machine; after a failure, goes on from where it stopped',
    "up db 'web*'": 'some of them',
    'up -e qa -p workers=3': 'another environment, with a parameter that is then remembered',
  });
  addProvisionFlags(addSelection(command)).action(async () => {
    await runOnLab(command, line, up);
    await printHowToReach(command);
  });
}
