import type { Command } from 'commander';
import { hasMachines } from '../../lab/records.ts';
import { draftImport } from '../../project/import.ts';
import { createProject } from '../../project/init.ts';
import { locateProject } from '../../project/locate.ts';
import { mainDirectory } from '../../project/settings.ts';
import { UsageError } from '../../system/errors.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { describeDraft } from '../draft.ts';
import { globalsOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { print, printWarnings, tell } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

type Options = { force?: boolean; dryRun?: boolean };

export function define(command: Command, { dialectFlags }: CommandLine): void {
  addExamples(command, {
    'import ~/labs/gluster -n gluster': 'an Oh-My-Vagrant or radp directory',
    'import ./config -e qa -n shop-qa': "one of a radp lab's environments",
    'import cluster.yaml -n shop --dry-run': 'see the translation of a vagrant-compose file',
  })
    .argument('[path]', "the lab's file or directory (default: the lab that you are in)")
    .option('-f, --force', 'replace an existing project, keeping it as a backup')
    .option('--dry-run', 'print the new vagrant.yaml, and create nothing')
    .action(async (path: string | undefined, { force, dryRun }: Options) => {
      const { name: given, config, dir, env, set, param, paramsFile } = globalsOf(command);
      if (param || paramsFile) {
        throw new UsageError('import does not save parameters', { hint: 'Pass them to `up`, or use --set here.' });
      }
      const from = locateProject({ config: path ?? config, env });
      const name = given ?? from.name;
      const mainDir = mainDirectory(dir);
      const draft = await draftImport({ from, mainDir, name, set, dialectFlags });
      printWarnings(draft.warnings);
      if (dryRun) return print(String(draft.files[0]?.content));
      if (`${from.dir}/`.startsWith(`${draft.dir}/`)) {
        throw new UsageError(`the new project would replace the lab itself, in ${draft.dir}`, {
          hint: 'Choose another name with -n.',
        });
      }
      const replacing = force ? { hasMachines } : undefined;
      const { backup } = await withOperation((operation) => createProject(draft, operation, replacing));
      print(`Imported the ${draft.dialect} lab as ${describeDraft(draft)}`);
      if (backup) print(`The old directory is now ${backup}`);
      for (const note of draft.notes) tell(note);
      tell(`\nNext: cd ${shellQuote(draft.dir)} && ephman up`);
    });
}
