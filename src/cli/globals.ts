import { type Command, Option } from 'commander';
import type { EngineName } from '../plan/types.ts';
import type { Overrides } from '../project/types.ts';
import { type CommandLine, collect } from './verb.ts';

/** The options that every verb takes, before or after its name. */
export type GlobalOptions = {
  readonly name?: string;
  readonly config?: string;
  readonly dir?: string;
  readonly env?: string;
  readonly param?: readonly string[];
  readonly paramsFile?: readonly string[];
  readonly set?: readonly string[];
  readonly engine?: EngineName | 'auto';
  readonly provider?: string;
  readonly debug?: boolean;
};

export function addGlobalOptions(program: Command): Command {
  return program
    .option('-n, --name <name>', 'the project of this name in the main directory')
    .option('-c, --config <path>', 'the project at this file or directory')
    .option('-d, --dir <dir>', 'the main directory (default: ~/ephemeral-machines)')
    .option('-e, --env <name>', 'the environment: its overlay and its own machines')
    .option('-p, --param <key=value>', 'set a parameter', collect)
    .option('--params-file <file>', 'read parameters from YAML, TOML, JSON, .env or a Makefile', collect)
    .option('--set <path=value>', 'override a configuration key', collect)
    .addOption(new Option('--engine <name>', 'what runs the machines').choices(['auto', 'qemu', 'vagrant']))
    .option('--provider <name>', "Vagrant's provider")
    .option('--debug', 'show each program that is run, and stack traces');
}

export function globalsOf(command: Command): GlobalOptions {
  return command.optsWithGlobals<GlobalOptions>();
}

export function overridesOf(command: Command, { dialectFlags }: CommandLine): Overrides {
  const { param, paramsFile, set } = globalsOf(command);
  return { params: param, paramsFiles: paramsFile, set, dialectFlags };
}
