import type { Command } from 'commander';
import { destroy } from '../../lab/operations/stop.ts';
import { labStatus } from '../../lab/status.ts';
import { locateProject } from '../../project/locate.ts';
import { globalsOf } from '../globals.ts';
import { addNoFetch, runOnLab } from '../lab-command.ts';
import { confirmOrDecline } from '../prompt.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    destroy: 'asks, then deletes every machine; the project stays',
    'destroy -f web2': 'one, without asking',
  });
  addNoFetch(addSelection(command))
    .option('-f, --force', 'do not ask')
    .action(async (_machines: string[], { force }: { force?: boolean }) => {
      if (force || (await isConfirmed(command))) await runOnLab(command, line, destroy);
    });
}

async function isConfirmed(command: Command): Promise<boolean> {
  const { project, env, machines } = await labStatus(locateProject(globalsOf(command)), selectionOf(command));
  const names = machines.filter(({ state }) => state !== 'not_created').map(({ name }) => name);
  if (names.length === 0) return true;
  return confirmOrDecline(
    `Destroy ${names.join(', ')} of ${project}${env ? ` (${env})` : ''}, with all disks and snapshots?`,
    '-f',
  );
}
