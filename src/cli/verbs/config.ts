import type { Command } from 'commander';
import { addFormatOptions, type FormatOptions, lookAtProject, printTree } from '../look.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(addFormatOptions(command), {
    config: 'each machine with its defaults and expressions worked out',
    'config -e staging --format toml': 'the same with an overlay, as TOML',
  }).action(async ({ format }: FormatOptions) => {
    const { configuration } = await lookAtProject(command, line);
    await printTree(configuration, format);
  });
}
