import type { Command } from 'commander';
import { onlyKeys, replaceAt } from '../../config/edit.ts';
import { type MapNode, nodeAt } from '../../config/tree.ts';
import { selectMachines } from '../../lab/select.ts';
import { addFormatOptions, type FormatOptions, lookAtProject, printTree } from '../look.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(addFormatOptions(addSelection(command)), {
    config: 'each machine with its defaults and expressions worked out',
    'config db -e staging --format toml': 'one machine, with an overlay, as TOML',
  }).action(async (_machines: string[], { format }: FormatOptions) => {
    const { plan, configuration } = await lookAtProject(command, line);
    const names = selectMachines(plan.machines, selectionOf(command)).map(({ name }) => name);
    const machines = onlyKeys(nodeAt(configuration, 'machines') as MapNode, names);
    await printTree(replaceAt(configuration, ['machines'], machines), format);
  });
}
