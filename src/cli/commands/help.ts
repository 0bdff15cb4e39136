import { readFileSync } from 'node:fs';
import { Argument, type Command, Option } from 'commander';
import { packagePath } from '../../system/directories.ts';
import { UsageError } from '../../system/errors.ts';
import { candidateLines } from '../completion.ts';
import { addExamples, globalsOf } from '../options.ts';
import { print } from '../print.ts';

export function defineHelp(command: Command): void {
  addExamples(command, { 'help snapshot save': 'the options and examples of one command' })
    .argument('[command...]', 'the command to explain')
    .action(async (words: string[]) => {
      if (words[0] === command.name()) command.help();
      await command.parent?.parseAsync([...words, '--help'], { from: 'user' });
    });
}

export function defineCompletion(command: Command): void {
  addExamples(command, {
    'completion bash': 'in ~/.bashrc: eval "$(ephman completion bash)"',
    'completion zsh': 'in ~/.zshrc, after compinit: eval "$(ephman completion zsh)"',
    'completion fish | source': 'in ~/.config/fish/config.fish',
  })
    .addArgument(new Argument('[shell]', 'the shell to print the script for').choices(['bash', 'zsh', 'fish']))
    // What the scripts call, with the words so far after `--`.
    .addOption(new Option('--candidates').hideHelp())
    .action(async (shell: string | undefined, { candidates }: { candidates?: boolean }) => {
      if (candidates) {
        for (const candidate of await candidateLines(command.parent ?? command, globalsOf(command).rest))
          print(candidate);
      } else if (shell) print(readFileSync(packagePath('assets', 'completion', `ephman.${shell}`), 'utf8'));
      else throw new UsageError('completion needs a shell', { hint: 'Choose from: bash, zsh, fish.' });
    });
}
