import type { Command } from 'commander';
import { execOnMachines } from '../../lab/guests.ts';
import { locateProject } from '../../project/locate.ts';
import { UsageError } from '../../system/errors.ts';
import { plainText } from '../../system/event-text.ts';
import { globalsOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { tell } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, { rest }: CommandLine): void {
  addExamples(command, { 'exec -- uptime': 'on every machine', 'exec --group pg -- sudo pg_lsclusters': 'on a group' });
  addSelection(command)
    .usage('[options] [machines...] -- command...')
    .action(async () => {
      if (rest.length === 0)
        throw new UsageError('no command was given', { hint: 'Put it after `--`: ephman exec -- uptime' });
      const onLine = (machine: string, line: string, stream: 'stdout' | 'stderr'): void =>
        void process[stream].write(`${machine}: ${plainText(line)}\n`);
      const request = { ...selectionOf(command), command: rest, onLine };
      const codes = await withOperation((operation) =>
        execOnMachines(locateProject(globalsOf(command)), request, operation),
      );
      const failures = [...codes].filter(([, code]) => code !== 0);
      for (const [machine, code] of failures) tell(`${machine}: exit ${code}`);
      process.exitCode = failures[0]?.[1] ?? 0;
    });
}
