import type { Command } from 'commander';
import { deleteSnapshot, restoreSnapshot, saveSnapshot } from '../../lab/operations/snapshots.ts';
import { labStatus } from '../../lab/status.ts';
import { locateProject } from '../../project/locate.ts';
import { formatDuration } from '../../system/units.ts';
import { globalsOf } from '../globals.ts';
import { addNoFetch } from '../lab-command.ts';
import { withOperation } from '../operation.ts';
import { print, printJson, tell } from '../print.ts';
import { formatTable } from '../table.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    'snapshot save before-failover': 'all machines, memory included',
    'snapshot restore before-failover': 'go back',
  });
  const location = () => locateProject(globalsOf(command));
  const named = (verb: string, description: string): Command =>
    command.command(verb).description(description).argument('<name>', "the snapshot's name");
  named('save', 'save every machine at one instant').action((name: string) =>
    withOperation((operation) => saveSnapshot(location(), name, operation)),
  );
  addNoFetch(named('restore', 'bring back synced files, then return to a snapshot')).action(
    (name: string, flags: { fetch?: boolean }) =>
      withOperation((operation) => restoreSnapshot(location(), name, operation, flags)),
  );
  named('delete', 'delete a snapshot').action((name: string) =>
    withOperation((operation) => deleteSnapshot(location(), name, operation)),
  );
  command
    .command('list')
    .description('list the snapshots')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { snapshots } = await labStatus(location());
      if (json) return printJson(snapshots);
      if (snapshots.length === 0) return tell('There are no snapshots.');
      const rows = snapshots.map(({ name, savedAt, machines }) => [
        name,
        `${formatDuration(Date.now() - savedAt)} ago`,
        machines.join(', '),
      ]);
      print(await formatTable(['SNAPSHOT', 'SAVED', 'MACHINES'], rows));
    });
}
