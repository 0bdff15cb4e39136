import { readFileSync } from 'node:fs';
import { Argument, type Command, Option } from 'commander';
import { UsageError } from '../../system/errors.ts';
import { packagePath } from '../../system/package.ts';
import { candidateLines } from '../completion/candidates.ts';
import { print } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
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
        for (const candidate of await candidateLines(command.parent ?? command, line.rest)) print(candidate);
      } else if (shell) print(readFileSync(packagePath('assets', 'completion', `ephman.${shell}`), 'utf8'));
      else throw new UsageError('completion needs a shell', { hint: 'Choose from: bash, zsh, fish.' });
    });
}
