import { type Command, Option } from 'commander';
import { runsCode } from '../../dialects/find.ts';
import { recallFor } from '../../lab/find.ts';
import { labStatus } from '../../lab/status.ts';
import type { MachineStatus } from '../../lab/types.ts';
import {
  configurationFiles,
  describeProject,
  directorySizes,
  listProjects,
  type ProjectEntry,
} from '../../project/list.ts';
import { findProject } from '../../project/locate.ts';
import { mainDirectory } from '../../project/settings.ts';
import type { Overrides, ProjectLocation } from '../../project/types.ts';
import { formatError } from '../../system/error-text.ts';
import { errorMessage } from '../../system/errors.ts';
import { formatBytes } from '../../system/units.ts';
import { addExamples, globalsOf, OVERRIDES, overridesOf, warnIfGiven, warnOfOutranked } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';
import { formatSummary, matchesFilter, type SummaryParts } from '../summary.ts';

type ListFlags = Partial<Record<'verbose' | 'all' | 'steps' | 'folders' | 'triggers' | 'json', boolean>>;
type Locate = (project: ProjectEntry) => ProjectLocation;
type Machine = Pick<MachineStatus, 'name' | 'state'>;
type Details = ProjectEntry & { readonly files: readonly string[]; readonly machines: readonly Machine[] };

type Request = { readonly parts: SummaryParts; readonly filter?: string; readonly overrides: Overrides };

const PARTS = ['machines', 'all', 'steps', 'provisions', 'folders', 'syncedFolders', 'triggers'];
const MOST_NAMED = 6;

export function defineList(command: Command): void {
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
    .action(list);
}

async function list(filter: string | undefined, flags: ListFlags, command: Command): Promise<void> {
  const globals = globalsOf(command);
  const { all, steps = all, folders = all, triggers = all, verbose, json } = flags;
  const wantsParts = Boolean(steps || folders || triggers || filter);
  const chosen = (globals.name ?? globals.config) !== undefined || wantsParts ? findProject(globals) : undefined;
  const showsMachines = !json && (wantsParts || (chosen && !verbose));
  if (chosen) warnOfOutranked(command);
  if (json) warnIfGiven(command, PARTS, 'with --json');
  if (!showsMachines) warnIfGiven(command, verbose ? OVERRIDES : [...OVERRIDES, 'env'], 'when it shows only projects');

  const projects = chosen ? [describeProject(chosen.name, chosen.dir)] : listProjects(mainDirectory(globals.dir));
  const locate: Locate = ({ name, path }) =>
    chosen ?? findProject({ config: path, env: globals.env }) ?? { name, dir: path };
  if (projects.length === 0 && !json) {
    return tell(`No projects in ${mainDirectory(globals.dir)}. Create one with \`ephman init\`.`);
  }
  if (verbose) await printVerboseList(projects, locate, json);
  else if (json) printJson(projects);
  else if (!wantsParts) await printList(projects);
  if (!showsMachines) return;
  const request = { parts: { steps, folders, triggers }, filter, overrides: overridesOf(command) };
  // Only a project that the user has chosen may have its Vagrantfile's Ruby run.
  await printMachines(
    projects.map(locate).filter((location) => chosen || !runsCode(location)),
    request,
  );
}

async function printList(projects: readonly ProjectEntry[]): Promise<void> {
  const rows = projects.map(({ name, version, path }) => [name, version ?? '-', path]);
  print(await formatTable(['PROJECT', 'VERSION', 'PATH'], rows));
  for (const { name, problem } of projects) if (problem) tell(`${name}: warning: ${problem}`);
}

async function printVerboseList(projects: readonly ProjectEntry[], locate: Locate, json?: boolean): Promise<void> {
  const measuring = directorySizes(projects.map(({ path }) => path));
  const details = await Promise.all(projects.map((project) => detailsOf(project, locate)));
  const sizes = await measuring;
  const all = details.map((project) => ({ ...project, bytes: sizes.get(project.path) }));
  if (json) return printJson(all);
  const rows = all.map(({ name, version, bytes, files, machines, problem }) => [
    name,
    version ?? '-',
    bytes === undefined ? '-' : formatBytes(bytes),
    files.join(' ') || '-',
    describeMachines(machines) || (problem ? '(see below)' : '-'),
  ]);
  print(await formatTable(['PROJECT', 'VERSION', 'SIZE', 'FILES', 'MACHINES'], rows));
  for (const { name, problem } of all) if (problem) tell(`${name}: ${problem.split('\n')[0]}`);
}

async function detailsOf(project: ProjectEntry, locate: Locate): Promise<Details> {
  try {
    const files = configurationFiles(project.path);
    const { machines, problem } = await labStatus(locate(project), { mayRunCode: false });
    const states = machines.map(({ name, state }) => ({ name, state }));
    return { ...project, files, machines: states, problem: project.problem ?? problem };
  } catch (error) {
    return { ...project, files: [], machines: [], problem: errorMessage(error) };
  }
}

function describeMachines(machines: readonly Machine[]): string {
  const states = [...new Set(machines.map(({ state }) => state))];
  const groups = states.map((state) => {
    const names = machines.filter((machine) => machine.state === state).map(({ name }) => name);
    const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    return `${names.slice(0, MOST_NAMED).join(' ')}${more} (${state.replace('_', ' ')})`;
  });
  return groups.join(', ');
}

/** The clusters and machines of each project. One that does not load is reported, and the list goes on. */
async function printMachines(locations: readonly ProjectLocation[], request: Request): Promise<void> {
  const { parts, filter = '', overrides } = request;
  const { loadProject } = await import('../../project/load.ts');
  for (const location of locations) {
    try {
      const { plan } = await loadProject(location, { ...overrides, recall: recallFor(location), isLooking: true });
      const machines = plan.machines.filter((machine) => matchesFilter(machine, filter));
      const summary = machines.length > 0 ? await formatSummary({ machines }, parts) : 'no machines';
      print(`\n${location.name}:\n${summary.replace(/^/gm, '  ')}`);
    } catch (error) {
      tell(`\n${location.name}: ${formatError(error)}`);
    }
  }
}
