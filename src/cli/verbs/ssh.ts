import type { Command } from 'commander';
import { sshProgram } from '../../lab/reach.ts';
import { locateProject } from '../../project/locate.ts';
import { runAttached } from '../../system/attach.ts';
import { globalsOf } from '../globals.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, { rest }: CommandLine): void {
  addExamples(command, {
    ssh: 'a shell on the first machine that runs',
    "ssh db -- 'df -h | head'": "a command; its exit code is ephman's",
    'ssh db -t -- sudo -u postgres psql': 'a command that needs a terminal',
  })
    .usage('[options] [machine] [-- command...]')
    .argument('[machine]', 'the machine (default: the first that runs)')
    .option('-t, --tty', 'give the command a terminal')
    .action(async (machine: string | undefined, { tty }: { tty?: boolean }) => {
      const request = { machine, command: rest, wantsTerminal: tty };
      process.exitCode = await runAttached(await sshProgram(locateProject(globalsOf(command)), request));
    });
}
