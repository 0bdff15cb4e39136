import { Command } from 'commander';
import { UsageError } from '../system/errors.ts';
import { packageVersion } from '../system/package.ts';
import { suggestionHint } from '../system/suggest.ts';
import { addGlobalOptions } from './globals.ts';
import type { CommandLine } from './verb.ts';
import { loadVerb, VERBS } from './verb-table.ts';

/** The command tree. A verb's file is loaded only when that verb is chosen. */
export function createProgram(line: CommandLine): Command {
  const program = new Command('ephman')
    .description('Throw-away labs of real virtual machines. With no command, opens the live screen.')
    .version(packageVersion(), '--version')
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('  hint: Add --help to see the usage.');
  addGlobalOptions(program);
  for (const [heading, verbs] of Object.entries(VERBS)) {
    program.commandsGroup(`${heading}:`);
    for (const [name, summary] of Object.entries(verbs)) program.command(name).description(summary);
  }
  program.hook('preSubcommand', async (_program, command) => (await loadVerb(command.name())).define(command, line));
  return program.allowExcessArguments().action(async () => {
    const [unknown] = program.args;
    if (unknown === undefined) return (await import('./screen.ts')).openScreenOrList(program, line);
    const names = program.commands.map((command) => command.name());
    throw new UsageError(`unknown command "${unknown}"`, { hint: suggestionHint(unknown, names) });
  });
}
