import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { Findings } from '../../config/findings.ts';
import { STANDARD_INPUT } from '../../config/read/file.ts';
import { findMainFile } from '../../project/document.ts';
import { UsageError } from '../../system/errors.ts';
import { addExamples, locationOf, PROJECT, warnIfGiven } from '../options.ts';
import { outputFile, printWarnings, tell, writeOutput } from '../print.ts';

type ConvertFlags = { readonly format?: 'yaml' | 'toml'; readonly output?: string; readonly force?: boolean };

export function defineConvert(command: Command): void {
  addExamples(command, {
    convert: "print the project's main file in the other format",
    'convert db.toml -o db.yaml': 'write one file as YAML',
  })
    .argument('[file]', "the file to convert, or - (default: the project's main file)")
    .addOption(new Option('--format <format>', 'the format to write (default: the other)').choices(['yaml', 'toml']))
    .option('-o, --output <file>', 'write this file in place of printing')
    .option('-f, --force', 'replace the output file if it exists')
    .action(async (given: string | undefined, { format, output, force }: ConvertFlags) => {
      const { formatOf, readText } = await import('../../config/read/file.ts');
      const { convertText } = await import('../../config/convert.ts');
      if (given !== undefined) warnIfGiven(command, PROJECT, 'with a file');
      const file = given === undefined ? mainFileOf(command) : given === '-' ? STANDARD_INPUT : resolve(given);
      const source = readText(file);
      if (source === undefined) throw new UsageError(`${file} does not exist`, { hint: 'Name a YAML or TOML file.' });
      const from = formatOf(file, source) ?? 'yaml';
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
      const target = outputFile(output, force);
      writeOutput(target, text, target && file !== STANDARD_INPUT ? statSync(file).mode & 0o666 : undefined);
      if (target) tell(`Wrote ${output}. The original is unchanged: remove it when you no longer need it.`);
      else warnIfGiven(command, ['force'], 'without an output file');
    });
}

function mainFileOf(command: Command): string {
  warnIfGiven(command, ['env']);
  const findings = new Findings();
  const file = findMainFile(locationOf(command), findings);
  printWarnings(findings.warnings);
  return file;
}
