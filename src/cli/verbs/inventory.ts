import type { Command } from 'commander';
import { recordedContext } from '../../lab/records.ts';
import { locateProject } from '../../project/locate.ts';
import { buildInventory, withRecordedFacts } from '../../provision/ansible/inventory.ts';
import { globalsOf } from '../globals.ts';
import { lookAtProject } from '../look.ts';
import { print, printJson, tell } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    'inventory > hosts.yaml': 'for `ansible -i hosts.yaml all -m ping`',
    'inventory --json': 'the same, as JSON',
  })
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { plan } = await lookAtProject(command, line);
      const recorded = await recordedContext(locateProject(globalsOf(command)));
      const inventory = buildInventory(recorded ? withRecordedFacts(plan, recorded.plan) : plan, recorded?.sshConfig);
      if (json) printJson(inventory);
      else print((await import('../../config/write-yaml.ts')).toYaml(inventory));
      if (!recorded) tell('The lab has no machines yet: after `ephman up`, the inventory also says how to reach them.');
    });
}
