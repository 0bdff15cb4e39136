import type { Argument, Command, Option } from 'commander';
import { runsCode } from '../dialects/find.ts';
import type { LabStatus } from '../lab/types.ts';
import type { MachinePlan } from '../plan/types.ts';
import { listProjects } from '../project/list.ts';
import { locateProject } from '../project/locate.ts';
import { mainDirectory, readSettings } from '../project/settings.ts';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError } from '../system/errors.ts';

/** Where in a command line the next word stands. */
export type Position = {
  /** The program, then each command that was named under it. */
  readonly commands: readonly Command[];
  /** The values of the options so far, by attribute name. */
  readonly values: Readonly<Record<string, string>>;
  readonly operands: readonly string[];
  /** The option whose value comes next. */
  readonly option?: Option;
  readonly argument?: Argument;
};

export type Candidate = { readonly value: string; readonly description?: string };

export const FILES = Symbol('files');

type Finder = (position: Position, typed: string) => Promise<readonly Candidate[] | typeof FILES>;

/** By the name of an option or argument. The first that matches is used. */
const FINDERS: readonly (readonly [RegExp, Finder])[] = [
  [/^name$/, names],
  [
    /^machine/,
    async (at) => (await statusAt(at)).machines.map(({ name, state }) => ({ value: name, description: state })),
  ],
  [/^cluster/, async (at) => distinct((await statusAt(at)).machines.map(({ cluster }) => cluster))],
  [/^guest/, async (at) => distinct((await machinesAt(at)).map(({ guest }) => guest))],
  [/^group/, async (at) => distinct((await machinesAt(at)).flatMap(({ groups }) => groups))],
  [/^only$/, async (at) => distinct((await machinesAt(at)).flatMap(({ steps }) => steps.map(({ name }) => name)))],
  [/^snapshot$/, snapshots],
  [/^template$/, (_, typed) => (/^[.~]|\//.test(typed) ? Promise.resolve(FILES) : templates())],
  [/^param$/, params],
  [/^env$/, environments],
  [/^image/, async () => distinct((await import('../images/list.ts')).listImages().map(({ name }) => name))],
  [/^(setting|value)$/, settings],
  [/config|dir|file|path|source|destination|output/i, async () => FILES],
];

/** The values for an option or argument of this name. A project that is missing or broken has none. */
export async function valuesNamed(name: string, position: Position, typed: string): ReturnType<Finder> {
  try {
    return (await FINDERS.find(([pattern]) => pattern.test(name))?.[1](position, typed)) ?? [];
  } catch (error) {
    if (error instanceof EphmanError) return [];
    throw error;
  }
}

async function names(position: Position): Promise<Candidate[]> {
  if (position.option) return distinct(listProjects(mainDirectory(position.values.dir)).map(({ name }) => name));
  return commandAt(position) === 'snapshot' ? snapshots(position) : [];
}

async function snapshots(position: Position): Promise<Candidate[]> {
  return distinct((await statusAt(position)).snapshots.map(({ name }) => name));
}

async function templates(): Promise<Candidate[]> {
  const { listTemplates } = await import('../project/templates.ts');
  return (await listTemplates()).map(({ name, description }) => ({ value: name, description }));
}

async function params(position: Position, typed: string): Promise<Candidate[]> {
  const { projectQuestions, templateQuestions } = await import('../project/questions.ts');
  const { DEFAULT_TEMPLATE, findTemplate } = await import('../project/templates.ts');
  const questions = await (commandAt(position) === 'init'
    ? templateQuestions(await findTemplate(position.values.template ?? DEFAULT_TEMPLATE))
    : projectQuestions(readableProject(position.values)));
  return questions.flatMap(({ path, prompt, type, choices = type === 'boolean' ? ['true', 'false'] : [] }) => {
    if (typed.includes('=')) return distinct(choices.map((choice) => `${path}=${choice}`));
    return [{ value: `${path}=`, description: prompt === path ? undefined : prompt }];
  });
}

async function environments({ values }: Position): Promise<Candidate[]> {
  const { overlayNames } = await import('../config/layer-files.ts');
  const { dir, file } = locateProject(values);
  return distinct(overlayNames(file ?? `${dir}/vagrant.yaml`));
}

async function settings({ operands: [name] }: Position): ReturnType<Finder> {
  const keys = (await import('./commands/settings.ts')).settingKeys(readSettings());
  if (name === undefined) return keys.map((key) => ({ value: key.name, description: key.meaning }));
  return name === 'mainDir' ? FILES : distinct(keys.find((key) => key.name === name)?.choices ?? []);
}

async function statusAt({ values }: Position): Promise<LabStatus> {
  return (await import('../lab/status.ts')).labStatus(locateProject(values), { mayRunCode: false });
}

async function machinesAt({ values }: Position): Promise<readonly MachinePlan[]> {
  const { loadProject } = await import('../project/load.ts');
  const { recallFor } = await import('../lab/find.ts');
  const location = readableProject(values);
  return (await loadProject(location, { recall: recallFor(location), isLooking: true })).plan.machines;
}

// Pressing Tab must never run a Vagrantfile's Ruby.
function readableProject(values: Position['values']): ProjectLocation {
  const location = locateProject(values);
  if (runsCode(location)) throw new EphmanError('a Vagrantfile is not read for completion');
  return location;
}

function commandAt({ commands }: Position): string | undefined {
  return commands[1]?.name();
}

function distinct(values: readonly (string | undefined)[]): Candidate[] {
  return [...new Set(values)].flatMap((value) => (value ? [{ value }] : []));
}
