import type { Command } from 'commander';
import { deleteSnapshot, reset, restoreSnapshot, saveSnapshot } from '../../lab/operations/snapshots.ts';
import { labStatus } from '../../lab/status.ts';
import { formatDuration } from '../../system/units.ts';
import { addNoFetch, runOnLab, withOperation } from '../operation.ts';
import { addExamples, locationOf } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';
import { confirmOrDecline } from '../prompt.ts';

export function defineSnapshot(command: Command): void {
  addExamples(command, {
    'snapshot save before-failover': 'all machines, memory included',
    'snapshot restore before-failover': 'go back',
  });
  const location = () => locationOf(command);
  const named = (action: string, description: string): Command =>
    command.command(action).description(description).argument('<name>', "the snapshot's name");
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

export function defineReset(command: Command): void {
  addExamples(command, { 'reset -f': 'bring back synced files, then undo all that was done in the machines' });
  addNoFetch(command)
    .option('-f, --force', 'do not ask')
    .action(async ({ force }: { force?: boolean }) => {
      const { name } = locationOf(command);
      const question = `Undo all that was done in the machines of ${name} since "fresh" was saved?`;
      if (force || (await confirmOrDecline(question, '-f'))) await runOnLab(command, reset);
    });
}
