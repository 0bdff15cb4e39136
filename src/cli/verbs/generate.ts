import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { standaloneVagrantfile } from '../../lab/vagrant/standalone/generate.ts';
import { locateProject } from '../../project/locate.ts';
import { UsageError } from '../../system/errors.ts';
import { writeAtomic } from '../../system/files.ts';
import { globalsOf } from '../globals.ts';
import { lookAtProject } from '../look.ts';
import { print, printWarnings, tell } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    generate: 'print it',
    'generate -p workers=3 handout/Vagrantfile': 'write it, with a parameter fixed',
  })
    .argument('[file]', 'where to write it (default: standard output)')
    .option('-f, --force', 'replace the file if it exists')
    .action(async (file: string | undefined, { force }: { force?: boolean }) => {
      if (file && !force && existsSync(file))
        throw new UsageError(`${file} exists`, { hint: 'Pass -f to replace it.' });
      const { plan } = await lookAtProject(command, line);
      const { text, warnings } = standaloneVagrantfile(
        locateProject(globalsOf(command)).dir,
        plan,
        globalsOf(command).provider,
      );
      printWarnings(warnings);
      if (!file) return print(text);
      writeAtomic(file, text);
      tell(`Wrote ${file}. Playbooks, uploads and folders are found from the directory that holds it.`);
    });
}
