import type { Command } from 'commander';
import type { Selection } from '../lab/types.ts';

type SelectionFlags = { readonly cluster?: string[]; readonly guest?: string[]; readonly group?: string[] };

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
    .option('--group <name>', 'only the machines of this group', commaList);
}

export function selectionOf(command: Command): Selection {
  const { cluster, guest, group } = command.opts<SelectionFlags>();
  return { machines: command.args, clusters: cluster, guests: guest, groups: group };
}

export function isEmptySelection({ machines, clusters, guests, groups }: Selection): boolean {
  return ![machines, clusters, guests, groups].some((words) => words?.length);
}
