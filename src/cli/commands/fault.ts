import type { Command } from 'commander';
import { type FaultKind, type FaultRequest, injectFault, namesMachines } from '../../lab/operations/faults.ts';
import { UsageError } from '../../system/errors.ts';
import { withOperation } from '../operation.ts';
import { addExamples, addSelection, locationOf, selectionOf } from '../options.ts';

export function defineFault(command: Command): void {
  addExamples(command, {
    'fault partition db1 db2': 'they lose each other, and both still reach db3',
    "fault partition db1 'web*,db2'": 'db1 against several',
    'fault delay 200ms db2 --jitter 50ms': 'a distant site',
    'fault loss 10%': 'a bad network for all',
    'fault heal': 'undo it all',
    'fault crash db1': 'a power failure',
  });
  const inject = (kind: FaultKind, request: FaultRequest): Promise<void> =>
    withOperation((operation) => injectFault(locationOf(command), kind, request, operation));
  const named = (kind: FaultKind, description: string): void => {
    const subcommand = addSelection(command.command(kind).description(description));
    subcommand.action(() => {
      const selection = selectionOf(subcommand);
      if (kind === 'heal' || namesMachines(selection)) return inject(kind, selection);
      throw new UsageError(`name the machines to ${kind}`, { hint: `For all of them: ephman fault ${kind} '*'` });
    });
  };

  command
    .command('partition')
    .description('keep sides from each other; machines that are not named reach all')
    .argument('<sides...>', 'each a machine, a glob or a comma-separated list')
    .action((sides: string[]) => inject('partition', { sides }));
  addSelection(command.command('delay').argument('<time>', 'such as 200ms or 1.5s'))
    .description('make a ping to or from machines take that much longer')
    .option('--jitter <time>', 'vary it by this much either way')
    .action((delay: string, machines: string[], { jitter }: { jitter?: string }, subcommand: Command) =>
      inject('delay', { ...selectionOf(subcommand), machines, delay, jitter }),
    );
  addSelection(command.command('loss').argument('<share>', 'such as 10%'))
    .description('drop that share of the packets that machines send')
    .action((loss: string, machines: string[], _flags, subcommand: Command) =>
      inject('loss', { ...selectionOf(subcommand), machines, loss }),
    );
  named('cut', 'take machines off their private networks; ssh still works');
  named('freeze', 'stop the processors, as a hung host would');
  named('crash', 'pull the plug');
  named('heal', 'undo every fault but a crash (default: of all machines)');
}
