import type { Command } from 'commander';
import type { LabOptions } from '../lab/types.ts';
import { locateProject } from '../project/locate.ts';
import type { ProjectLocation } from '../project/types.ts';
import type { Operation } from '../system/events.ts';
import { globalsOf, overridesOf } from './globals.ts';
import { withOperation } from './operation.ts';
import { paramAsker } from './prompt.ts';
import { selectionOf } from './selection.ts';
import type { CommandLine } from './verb.ts';

type LabOperation = (location: ProjectLocation, options: LabOptions, operation: Operation) => Promise<void>;

/** Calls an operation with all that the command line says. */
export function runOnLab(command: Command, line: CommandLine, operate: LabOperation): Promise<void> {
  const globals = globalsOf(command);
  const { provision, only, force, fetch } = command.opts<LabOptions>();
  const { engine, provider } = globals;
  const options = {
    ...selectionOf(command),
    ...overridesOf(command, line),
    engine,
    provider,
    provision,
    only,
    force,
    fetch,
  };
  return withOperation((operation) => operate(locateProject(globals), { ...options, ask: paramAsker() }, operation));
}

export function addProvisionFlags(command: Command): Command {
  return command
    .option('--provision', 'run all steps and the playbook again')
    .option('--no-provision', 'run no step and no playbook');
}

export function addNoFetch(command: Command): Command {
  return command.option('--no-fetch', 'do not bring back what guests wrote in synced folders');
}
