import { Command, type Option } from 'commander';
import { packageVersion } from '../system/directories.ts';
import { UsageError } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import { COMMANDS } from './command-table.ts';
import { addGlobalOptions, ignoredGlobals, LazyCommand, warnIfGiven } from './options.ts';
import { tell } from './print.ts';

/** The command tree. A command's file is loaded only when that command is chosen. */
export function createProgram(): Command {
  const program = new Command('ephman')
    .description('Throw-away labs of real virtual machines. With no command, opens the live screen.')
    .version(packageVersion(), '--version')
    .exitOverride()
    .configureOutput({ outputError: (text) => tell(text.trimEnd()) })
    .configureHelp({ showGlobalOptions: true, visibleGlobalOptions })
    .showHelpAfterError('  hint: Add --help to see the usage.');
  addGlobalOptions(program);
  for (const [heading, rows] of Object.entries(COMMANDS)) {
    program.commandsGroup(`${heading}:`);
    for (const row of rows) program.addCommand(new LazyCommand(row).copyInheritedSettings(program));
  }
  return program
    .hook('preSubcommand', (_program, command) => (command as LazyCommand).load())
    .hook('preAction', (_program, command) => warnIfGiven(command, ignoredGlobals(command)))
    .allowExcessArguments();
}

/** Runs the command that `argv` names. */
export async function parseCommandLine(program: Command, argv: readonly string[]): Promise<void> {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const [given, rest] = [argv.slice(0, end), argv.slice(end + 1)];
  const dialectFlags = given.filter((word) => word.startsWith('--omv-'));
  const words = fromRadp(
    program,
    given.filter((word) => !dialectFlags.includes(word)),
  );
  const name = words[commandIndex(program, words)];
  const takesRest = program.commands.some((each) => each.name() === name && (each as LazyCommand).takes('rest'));
  if (dialectFlags.length > 0) program.setOptionValueWithSource('dialectFlags', dialectFlags, 'cli');
  program.setOptionValue('rest', rest).action(async () => {
    const [unknown] = program.args;
    if (unknown !== undefined) {
      const names = program.commands.map((command) => command.name());
      throw new UsageError(`unknown command "${unknown}"`, { hint: suggestionHint(unknown, names) });
    }
    const { hasTerminal, openScreen } = await import('./screen.ts');
    await (hasTerminal() ? openScreen(program) : parseCommandLine(createProgram(), ['list', ...argv]));
  });
  // For most commands, the words after `--` are ordinary arguments.
  await program.parseAsync(takesRest || rest.length === 0 ? words : [...words, '--', ...rest], { from: 'user' });
}

/** Turns radp's spellings into ephman's. They cannot be ordinary options: `list` has its own -v, and -p is global. */
function fromRadp(program: Command, words: readonly string[]): string[] {
  const at = commandIndex(program, words);
  const [name = '', ...after] = words.slice(at);
  const isVerbose = (word: string): boolean => word === '-v' || word === '--verbose';
  if (at === words.length) return words.map((word) => (word === '-v' ? '--version' : word));
  const renamed = new Map([
    ['vg', ['vagrant']],
    ['dump-config', ['config', '--dump']],
    ['version', ['--version']],
  ]);
  const isStepsFlag = (index: number): boolean =>
    name === 'list' && after[index] === '-p' && !after[index + 1]?.includes('=');
  return [
    ...words.slice(0, at).map((word) => (isVerbose(word) ? '--debug' : word)),
    ...(renamed.get(name) ?? [name]),
    ...after.map((word, index) => (isStepsFlag(index) ? '--steps' : word)),
  ];
}

/** Where the command's name stands: after the global options and their values. The end, if there is none. */
function commandIndex({ options }: Command, words: readonly string[]): number {
  const takesValue = (word?: string): boolean =>
    options.some(({ required, short, long }) => required && (word === short || word === long));
  let index = 0;
  while (words[index]?.startsWith('-')) index += takesValue(words[index]) ? 2 : 1;
  return Math.min(index, words.length);
}

function visibleGlobalOptions(command: Command): Option[] {
  const ignored: readonly string[] = ['version', ...ignoredGlobals(command)];
  const options = command.parent ? [...command.parent.options, ...(command.parent.parent?.options ?? [])] : [];
  return options.filter((option) => !option.hidden && !ignored.includes(option.attributeName()));
}
