import type { Command } from 'commander';

/** What each file under verbs/ exports: it adds its arguments, options, examples and action to the command. */
export type VerbModule = { readonly define: (command: Command, line: CommandLine) => void };

/** The parts of the command line that commander does not parse. */
export type CommandLine = {
  /** The words after `--`. */
  readonly rest: readonly string[];
  /** Another tool's own flags, such as `--omv-count=2`. */
  readonly dialectFlags: readonly string[];
};

export function addExamples(command: Command, examples: Readonly<Record<string, string>>): Command {
  const width = Math.max(...Object.keys(examples).map((example) => example.length));
  const lines = Object.entries(examples).map(([example, meaning]) => `  ephman ${example.padEnd(width)}  ${meaning}`);
  return command.addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
}

/** A commander argument parser for an option that may be repeated. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
