import type { Command } from 'commander';
import { sshConfigOf, sshConfigOfAll } from '../../lab/terminals.ts';
import { locateProject } from '../../project/locate.ts';
import { globalsOf } from '../globals.ts';
import { print } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    'ssh-config > lab.ssh': 'then: sftp -F lab.ssh db',
    'ssh-config --all > ~/.ssh/ephman': 'with `Include ephman` in ~/.ssh/config: ssh db.demo',
  });
  addSelection(command)
    .option('-A, --all', 'the running machines of every lab, as machine.project')
    .action(async (_machines: string[], { all }: { all?: boolean }) => {
      print(await (all ? sshConfigOfAll() : sshConfigOf(locateProject(globalsOf(command)), selectionOf(command))));
    });
}
