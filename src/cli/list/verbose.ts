import { labStatus } from '../../lab/status.ts';
import type { MachineStatus } from '../../lab/types.ts';
import type { ProjectEntry } from '../../project/list.ts';
import { configurationFiles, directorySizes } from '../../project/overview.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { errorMessage } from '../../system/errors.ts';
import { formatBytes } from '../../system/units.ts';
import { print, printJson, tell } from '../print.ts';
import { formatTable } from '../table.ts';

export type Locate = (project: ProjectEntry) => ProjectLocation;

type Machine = Pick<MachineStatus, 'name' | 'state'>;
type Details = ProjectEntry & { readonly files: readonly string[]; readonly machines: readonly Machine[] };

const MOST_NAMED = 6;

export async function printVerboseList(
  projects: readonly ProjectEntry[],
  locate: Locate,
  json?: boolean,
): Promise<void> {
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
    const { machines, problem } = await labStatus(locate(project));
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
