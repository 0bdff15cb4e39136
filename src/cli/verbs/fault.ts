import type { Command } from 'commander';
import { type FaultKind, injectFault } from '../../lab/operations/faults.ts';
import { UsageError } from '../../system/errors.ts';
import { runOnLab } from '../lab-command.ts';
import { addSelection, isEmptySelection } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

const KINDS: readonly (readonly [FaultKind, string])[] = [
  ['cut', 'take machines off their private networks; ssh still works'],
  ['heal', 'put them back (default: all)'],
  ['crash', 'pull the plug'],
];

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    'fault cut srv1': 'a network partition',
    'fault heal': 'undo it',
    'fault crash srv1': 'a power failure',
  });
  for (const [kind, description] of KINDS) {
    const subcommand = addSelection(command.command(kind).description(description));
    subcommand.action(() =>
      runOnLab(subcommand, line, (location, selection, operation) => {
        if (kind === 'heal' || !isEmptySelection(selection)) return injectFault(location, kind, selection, operation);
        throw new UsageError(`name the machines to ${kind}`, { hint: `For all of them: ephman fault ${kind} '*'` });
      }),
    );
  }
}
