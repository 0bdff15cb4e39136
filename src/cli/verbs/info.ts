import type { Command } from 'commander';
import { selectMachines } from '../../lab/select.ts';
import { planView } from '../../plan/view.ts';
import { locateProject } from '../../project/locate.ts';
import { formatSource } from '../../system/error-text.ts';
import { globalsOf } from '../globals.ts';
import { lookAtProject } from '../look.ts';
import { print, printJson } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { formatSummary, type SummaryParts } from '../summary.ts';
import { addExamples, type CommandLine } from '../verb.ts';

type Options = SummaryParts & { json?: boolean };

export function define(command: Command, line: CommandLine): void {
  addExamples(addSelection(command), {
    info: 'every cluster and machine, with its steps, folders and triggers',
    'info -C shop --steps': "only one cluster's steps",
  })
    .option('--steps', "show each machine's steps")
    .option('--folders', "show each machine's synced folders")
    .option('--triggers', "show each machine's triggers")
    .option('--json', 'print JSON')
    .action(async (_names: string[], { json, steps, folders, triggers }: Options) => {
      const { name, dir } = locateProject(globalsOf(command));
      const { plan, files } = await lookAtProject(command, line);
      const [file = dir] = files;
      const machines = selectMachines(plan.machines, selectionOf(command));
      const clusters = [...new Set(machines.flatMap(({ cluster }) => cluster ?? []))];
      const chosen = planView({ ...plan, machines }).machines;
      if (json) return printJson({ project: name, path: dir, file, env: plan.env, clusters, machines: chosen });
      const facts = {
        project: name,
        file: formatSource({ file }),
        environment: plan.env,
        plugins: plan.plugins.map((plugin) => plugin.name).join(', '),
      };
      const heading = Object.entries(facts).flatMap(([label, value]) => (value ? `${label.padEnd(13)}${value}` : []));
      const parts =
        steps || folders || triggers ? { steps, folders, triggers } : { steps: true, folders: true, triggers: true };
      print(`${heading.join('\n')}\n\n${await formatSummary({ machines }, parts)}`);
    });
}
