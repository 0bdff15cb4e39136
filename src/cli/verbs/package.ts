import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { packageMachine } from '../../lab/vagrant/package.ts';
import { locateProject } from '../../project/locate.ts';
import { UsageError } from '../../system/errors.ts';
import { globalsOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { print } from '../print.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    'package db': 'halt db and write db.box; name it in another lab with `box_url`',
    'package db -o ~/class/postgres.box': 'choose the file',
  })
    .argument('<machine>')
    .option('-o, --output <file>', 'the box file (default: MACHINE.box)')
    .option('-f, --force', 'replace the file if it exists')
    .action(async (machine: string, { output = `${machine}.box`, force }: { output?: string; force?: boolean }) => {
      const file = resolve(output);
      if (!force && existsSync(file)) throw new UsageError(`${output} exists`, { hint: 'Pass -f to replace it.' });
      if (!existsSync(dirname(file))) throw new UsageError(`${dirname(file)} does not exist`);
      await withOperation((operation) => packageMachine(locateProject(globalsOf(command)), machine, file, operation));
      print(file);
    });
}
