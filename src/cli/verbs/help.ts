import type { Command } from 'commander';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, { 'help snapshot save': 'the options and examples of one command' })
    .argument('[command...]', 'the command to explain')
    .action(async (words: string[]) => {
      if (words[0] === command.name()) command.help();
      await command.parent?.parseAsync([...words, '--help'], { from: 'user' });
    });
}
