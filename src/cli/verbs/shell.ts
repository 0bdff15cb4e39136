import type { Command } from 'commander';
import { tmuxProgram } from '../../lab/terminals.ts';
import { locateProject } from '../../project/locate.ts';
import { runAttached } from '../../system/attach.ts';
import { globalsOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    shell: 'a pane for each running machine',
    "shell --sync 'web*'": 'type into several at once',
  });
  addSelection(command)
    .option('--sync', 'send what is typed to every pane')
    .action(async (_machines: string[], { sync }: { sync?: boolean }) => {
      const options = { ...selectionOf(command), sync };
      const program = await withOperation((operation) =>
        tmuxProgram(locateProject(globalsOf(command)), options, operation),
      );
      process.exitCode = await runAttached(program);
    });
}
