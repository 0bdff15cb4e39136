import type { Command } from 'commander';
import { findPrunable } from '../../lab/prune.ts';
import { mainDirectory } from '../../project/settings.ts';
import { formatError } from '../../system/error-text.ts';
import { formatBytes } from '../../system/units.ts';
import { withOperation } from '../operation.ts';
import { addExamples, globalsOf, warnIfGiven } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';
import { confirmOrDecline } from '../prompt.ts';

type PruneFlags = { readonly force?: boolean; readonly dryRun?: boolean; readonly json?: boolean };

export function definePrune(command: Command): void {
  addExamples(command, { 'prune --dry-run': 'what would go, and how much it frees', prune: 'the same, then asks' })
    .option('-f, --force', 'do not ask')
    .option('--dry-run', 'only list')
    .option('--json', 'only list, as JSON')
    .action(async ({ force, dryRun, json }: PruneFlags) => {
      if (json || dryRun) warnIfGiven(command, ['force'], 'when it only lists');
      const items = findPrunable(mainDirectory(globalsOf(command).dir));
      if (json) return printJson(items);
      if (items.length === 0) return tell('There is nothing to remove.');
      const total = formatBytes(items.reduce((sum, { bytes }) => sum + bytes, 0));
      print(
        await formatTable(
          ['WHAT', 'SIZE', 'PATH'],
          items.map(({ description, bytes, path }) => [description, formatBytes(bytes), path]),
        ),
      );
      if (dryRun) return tell(`Removing these would free ${total}.`);
      if (!force && !(await confirmOrDecline(`Remove these and free ${total}?`, '-f'))) return;
      let freed = 0;
      await withOperation(async (operation) => {
        for (const { remove, bytes } of items) {
          try {
            await remove(operation);
            freed += bytes;
          } catch (error) {
            operation.signal.throwIfAborted();
            operation.emit({ type: 'notice', message: formatError(error) });
            process.exitCode = 1;
          }
        }
      });
      tell(`Freed ${formatBytes(freed)}.`);
    });
}
