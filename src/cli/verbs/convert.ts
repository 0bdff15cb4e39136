import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { Findings } from '../../config/findings.ts';
import { findMainFile } from '../../config/main-file.ts';
import { locateProject } from '../../project/locate.ts';
import { UsageError } from '../../system/errors.ts';
import { writeAtomic } from '../../system/files.ts';
import { globalsOf } from '../globals.ts';
import { print, printWarnings, tell } from '../print.ts';
import { addExamples } from '../verb.ts';

type Options = { readonly format?: 'yaml' | 'toml'; readonly output?: string; readonly force?: boolean };

export function define(command: Command): void {
  addExamples(command, {
    convert: "print the project's main file in the other format",
    'convert db.toml -o db.yaml': 'write one file as YAML',
  })
    .argument('[file]', "the file to convert (default: the project's main file)")
    .addOption(new Option('--format <format>', 'the format to write (default: the other)').choices(['yaml', 'toml']))
    .option('-o, --output <file>', 'write this file in place of printing')
    .option('-f, --force', 'replace the output file if it exists')
    .action(async (given: string | undefined, { format, output, force }: Options) => {
      const { formatOf, readText } = await import('../../config/read/file.ts');
      const { convertText } = await import('../../config/convert.ts');
      const file = given === undefined ? mainFileOf(command) : resolve(given);
      const [from = 'yaml', source] = [formatOf(file), readText(file)];
      if (source === undefined) throw new UsageError(`${file} does not exist`, { hint: 'Name a YAML or TOML file.' });
      const named = output === undefined ? undefined : formatOf(output);
      if (named === 'json' || (named && format && named !== format)) {
        throw new UsageError(`${output} is not a name for ${format ?? 'YAML or TOML'}`, {
          hint: 'Change its extension.',
        });
      }
      const { text, warnings } = convertText(source, {
        file,
        from,
        to: format ?? named ?? (from === 'yaml' ? 'toml' : 'yaml'),
      });
      printWarnings(warnings);
      if (output === undefined) return print(text);
      if (!force && existsSync(output)) throw new UsageError(`${output} exists`, { hint: 'Pass -f to replace it.' });
      writeAtomic(resolve(output), text, statSync(file).mode & 0o666);
      tell(`Wrote ${output}. The original is unchanged: remove it when you no longer need it.`);
    });
}

function mainFileOf(command: Command): string {
  const findings = new Findings();
  const file = findMainFile(locateProject(globalsOf(command)), findings);
  printWarnings(findings.warnings);
  return file;
}
