import type { Command } from 'commander';
import { sshProgram } from '../../lab/terminals.ts';
import { runAttached } from '../../system/programs.ts';
import { addExamples, globalsOf, locationOf } from '../options.ts';

export function defineSsh(command: Command): void {
  addExamples(command, {
    ssh: 'a shell on the first machine that runs',
    "ssh db -- 'df -h | head'": "a command; its exit code is ephman's",
    'ssh db -t -- sudo -u postgres psql': 'a command that needs a terminal',
  })
    .usage('[options] [machine] [-- command...]')
    .argument('[machine]', 'the machine (default: the first that runs)')
    .option('-t, --tty', 'give the command a terminal')
    .action(async (machine: string | undefined, { tty }: { tty?: boolean }) => {
      const request = { machine, command: globalsOf(command).rest, wantsTerminal: tty };
      process.exitCode = await runAttached(await sshProgram(locationOf(command), request));
    });
}
