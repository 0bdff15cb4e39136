import { Command, Option } from 'commander';
import { ENGINE_CHOICES } from '../engines/engines.ts';
import type { Selection } from '../lab/types.ts';
import type { EngineName } from '../plan/types.ts';
import { locateProject } from '../project/locate.ts';
import type { Overrides, ProjectLocation } from '../project/types.ts';
import { printWarnings } from './print.ts';

/** The options that may stand before or after a command's name. */
type GlobalOptions = {
  readonly name?: string;
  readonly config?: string;
  readonly dir?: string;
  readonly env?: string;
  readonly param?: readonly string[];
  readonly paramsFile?: readonly string[];
  readonly set?: readonly string[];
  /** Another tool's own flags, such as `--omv-count=2`. */
  readonly dialectFlags?: readonly string[];
  readonly engine?: EngineName | 'auto';
  readonly provider?: string;
  readonly debug?: boolean;
  /** The words after `--`. */
  readonly rest: readonly string[];
};

type GlobalKey = keyof GlobalOptions;

export type CommandRow = {
  readonly name: string;
  readonly summary: string;
  /** The global options that it reads. Any other draws a warning. */
  readonly takes: readonly GlobalKey[];
  /** Adds its arguments, options, examples and action. */
  readonly define: (command: Command) => Promise<void>;
};

export const PROJECT = ['name', 'config', 'dir', 'env'] as const;
export const OVERRIDES = ['param', 'paramsFile', 'set', 'dialectFlags'] as const;
export const ENGINE = ['engine', 'provider'] as const;
export const SELECTION = ['machines', 'cluster', 'guest', 'guestIds', 'group'] as const;

/** A command that has only its name and summary until it is loaded. */
export class LazyCommand extends Command {
  readonly #row: CommandRow;
  #loading: Promise<void> | undefined;

  constructor(row: CommandRow) {
    super(row.name);
    this.#row = row;
    this.description(row.summary);
  }

  load(): Promise<void> {
    this.#loading ??= this.#row.define(this);
    return this.#loading;
  }

  takes(key: GlobalKey): boolean {
    return this.#row.takes.includes(key);
  }
}

export function addGlobalOptions(program: Command): Command {
  return program
    .option('-n, --name <name>', 'the project of this name in the main directory')
    .option('-c, --config <path>', 'the project at this file or directory')
    .option('-d, --dir <dir>', 'the main directory (default: ~/ephemeral-machines)')
    .option('-e, --env <name>', 'the environment: its overlay and its own machines')
    .option('-p, --param <key=value>', 'set a parameter', collect)
    .option('--params-file <file>', 'read parameters from YAML, TOML, JSON, .env or a Makefile', collect)
    .option('--set <path=value>', 'override a configuration key', collect)
    .addOption(new Option('--engine <name>', 'what runs the machines').choices(ENGINE_CHOICES))
    .option('--provider <name>', "Vagrant's provider")
    .option('--debug', 'show each program that is run, and stack traces');
}

export function globalsOf(command: Command): GlobalOptions {
  return command.optsWithGlobals<GlobalOptions>();
}

export function locationOf(command: Command): ProjectLocation {
  warnOfOutranked(command);
  return locateProject(globalsOf(command));
}

export function overridesOf(command: Command): Overrides {
  const { param, paramsFile, set, dialectFlags } = globalsOf(command);
  // Not config's STANDARD_INPUT: that import would put the parsers on the path of `status` and `ssh`.
  const paramsFiles = paramsFile?.map((file) => (file === '-' ? '/dev/stdin' : file));
  return { params: param, paramsFiles, set, dialectFlags };
}

/** Adds `[machines...]` and the flags that choose machines. */
export function addSelection(command: Command): Command {
  const commaList = (value: string, earlier: readonly string[] = []): string[] => [
    ...earlier,
    ...value.split(',').filter(Boolean),
  ];
  return command
    .argument('[machines...]', 'names or globs (default: all)')
    .option('-C, --cluster <a,b>', 'only the machines of these clusters', commaList)
    .option('-G, --guest <x,y>', 'only these guests of the clusters', commaList)
    .addOption(new Option('--guest-ids <x,y>', "radp's name for --guest").argParser(commaList).hideHelp())
    .option('--group <name>', 'only the machines of this group', commaList);
}

export function selectionOf(command: Command): Selection {
  const { cluster, guest = [], guestIds = [], group } = command.opts<Partial<Record<string, string[]>>>();
  return { machines: command.args, clusters: cluster, guests: [...guest, ...guestIds], groups: group };
}

/** The global options that a command, or the one that it is under, does not read. */
export function ignoredGlobals(command: Command): GlobalKey[] {
  const top = lineage(command).find((each) => each instanceof LazyCommand);
  // `ephman test` hands its own overrides to each ephman that a test runs.
  const keys = [...PROJECT, ...(process.env.EPHMAN_TESTING ? [] : OVERRIDES), ...ENGINE];
  return top ? keys.filter((key) => !top.takes(key)) : [];
}

/**
 * Says, once for each, that these options have no effect `when`. It is no error, so that an alias or a script can give
 * the same options to every command. `machines` stands for the command's arguments.
 */
export function warnIfGiven(command: Command, keys: readonly string[], when?: string): void {
  const owners = lineage(command);
  const names = owners.map((each) => each.name()).reverse();
  const warn = (what: string): void =>
    printWarnings([{ message: `${what} has no effect on \`${names.join(' ')}\`${when ? ` ${when}` : ''}` }]);
  if (keys.includes('machines') && command.args.length > 0) warn(`naming ${command.args.join(', ')}`);
  for (const key of keys) {
    const owner = owners.find((each) => each.getOptionValueSource(key) === 'cli');
    if (!owner) continue;
    owner.setOptionValueWithSource(key, owner.getOptionValue(key), 'ignored');
    const { short, long = '--omv-*' } = owner.options.find((option) => option.attributeName() === key) ?? {};
    warn(short ? `${long} (${short})` : long);
  }
}

/** For a command on one project: -n wins over -c, and only -n looks in the main directory. */
export function warnOfOutranked(command: Command): void {
  if (globalsOf(command).name === undefined) warnIfGiven(command, ['dir'], 'without -n');
  else warnIfGiven(command, ['config'], 'with -n');
}

export function addExamples(command: Command, examples: Readonly<Record<string, string>>): Command {
  const width = Math.max(...Object.keys(examples).map((example) => example.length));
  const lines = Object.entries(examples).map(([example, meaning]) => `  ephman ${example.padEnd(width)}  ${meaning}`);
  return command.addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
}

/** A commander argument parser for an option that may be repeated. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

function lineage(command: Command): Command[] {
  return command.parent ? [command, ...lineage(command.parent)] : [command];
}
