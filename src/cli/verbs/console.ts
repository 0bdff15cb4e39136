import type { Command } from 'commander';
import { consoleProgram } from '../../lab/terminals.ts';
import { locateProject } from '../../project/locate.ts';
import { runAttached } from '../../system/attach.ts';
import { globalsOf } from '../globals.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, { 'console db': 'when ssh is broken: log in as vagrant, password vagrant; Ctrl-] leaves' })
    .argument('[machine]', 'the machine (default: the first that runs)')
    .action(async (machine: string | undefined) => {
      process.exitCode = await runAttached(await consoleProgram(locateProject(globalsOf(command)), machine));
    });
}
