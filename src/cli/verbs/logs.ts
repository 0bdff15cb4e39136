import type { Command } from 'commander';
import { type LogRequest, readLogs } from '../../lab/logs.ts';
import { locateProject } from '../../project/locate.ts';
import { silentOperation } from '../../system/events.ts';
import { globalsOf } from '../globals.ts';
import { print } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    'logs -f': 'watch a command that runs in another terminal',
    'logs --console db': 'how db booted',
  });
  addSelection(command)
    .option('--console', 'the serial console instead of the operation log')
    .option('-f, --follow', 'go on until Ctrl-C')
    .action((_machines: string[], flags: LogRequest) =>
      readLogs(
        locateProject(globalsOf(command)),
        { ...flags, ...selectionOf(command) },
        silentOperation().signal,
        print,
      ),
    );
}
