import { type Command, Option } from 'commander';
import { describeProject, listProjects, type ProjectEntry } from '../../project/list.ts';
import { findProject } from '../../project/locate.ts';
import { mainDirectory } from '../../project/settings.ts';
import { globalsOf, overridesOf } from '../globals.ts';
import { print, printJson, tell } from '../print.ts';
import { formatTable } from '../table.ts';
import { addExamples, type CommandLine } from '../verb.ts';

type Options = Partial<Record<'verbose' | 'all' | 'steps' | 'folders' | 'triggers' | 'json', boolean>>;

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    list: 'the projects in the main directory',
    'list -v': 'with their sizes, files and machines',
    'list -n demo -a': "one project's clusters and machines, with steps, folders and triggers",
  })
    .argument('[machine]', 'show only the machines with this in their name')
    .option('-v, --verbose', 'add size, configuration files, machines and their states')
    .option('-a, --all', 'show the steps, folders and triggers of each machine')
    .option('--steps', 'show the steps of each machine')
    .option('-s, --folders', 'show the synced folders of each machine')
    .option('-t, --triggers', 'show the triggers of each machine')
    .option('--json', 'print JSON')
    // radp's names for the same.
    .addOption(new Option('--provisions').hideHelp().implies({ steps: true }))
    .addOption(new Option('--synced-folders').hideHelp().implies({ folders: true }))
    .addOption(new Option('-S, --status').hideHelp().implies({ verbose: true }))
    .action(async (filter: string | undefined, options: Options) => {
      const globals = globalsOf(command);
      const { all, steps = all, folders = all, triggers = all, verbose, json } = options;
      const isNamed = (globals.name ?? globals.config) !== undefined;
      const wantsParts = Boolean(steps || folders || triggers || filter);
      const chosen = isNamed || wantsParts ? findProject(globals) : undefined;
      const projects = chosen ? [describeProject(chosen.name, chosen.dir)] : listProjects(mainDirectory(globals.dir));
      const locate = ({ name, path }: ProjectEntry) =>
        chosen ?? findProject({ config: path, env: globals.env }) ?? { name, dir: path };
      if (projects.length === 0 && !json) {
        return tell(`No projects in ${mainDirectory(globals.dir)}. Create one with \`ephman init\`.`);
      }
      if (verbose) await (await import('../list/verbose.ts')).printVerboseList(projects, locate, json);
      else if (json) printJson(projects);
      else if (!wantsParts) await printList(projects);
      if (json || !(wantsParts || (chosen && !verbose))) return;
      const { printMachines } = await import('../list/machines.ts');
      const request = { parts: { steps, folders, triggers }, filter, overrides: overridesOf(command, line) };
      await printMachines(projects.map(locate), request);
    });
}

async function printList(projects: readonly ProjectEntry[]): Promise<void> {
  const rows = projects.map(({ name, version, path }) => [name, version ?? '-', path]);
  print(await formatTable(['PROJECT', 'VERSION', 'PATH'], rows));
  for (const { name, problem } of projects) if (problem) tell(`${name}: warning: ${problem}`);
}
