import { join } from 'node:path';
import type { LabOptions, LabStatus } from '../lab/types.ts';
import { isInstalledProject } from '../project/layout.ts';
import { locateProject } from '../project/locate.ts';
import type { ParamQuestion, ProjectLocation } from '../project/types.ts';
import type { Diagnostic } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { listDirectory } from '../system/files.ts';
import type { Program } from '../system/programs.ts';
import type { ConfigView } from './config.ts';
import type { Task } from './tasks.ts';
import type { WizardServices } from './wizard/services.ts';

/** Everything that the screen needs from the rest of ephman. */
export type Services = {
  readonly mainDir: string;
  /** The main directory's projects. Quick enough to come before the first frame. */
  readonly listProjects: () => readonly ProjectLocation[];
  /** Every lab with recorded state: other environments, projects kept elsewhere and orphans too. */
  readonly listRecordedLabs: () => Promise<readonly ProjectLocation[]>;
  /** `isOpened` is for the project that the screen was opened at, whose Vagrantfile may be run. */
  readonly status: (location: ProjectLocation, isOpened: boolean) => Promise<LabStatus>;
  readonly perform: (
    location: ProjectLocation,
    task: Task,
    operation: Operation,
    ask: (question: ParamQuestion) => Promise<string>,
  ) => Promise<void>;
  readonly sshProgram: (location: ProjectLocation, machine: string) => Promise<Program>;
  /** These two throw a `ConfigError` for a bad configuration. */
  readonly readConfig: (location: ProjectLocation) => Promise<ConfigView>;
  readonly checkConfig: (location: ProjectLocation) => Promise<readonly Diagnostic[]>;
  readonly wizard: () => Promise<WizardServices>;
};

/** What the command line that opened the screen adds to everything that it does. */
export type ServiceOptions = {
  readonly mainDir: string;
  readonly env?: string;
  readonly optionsFor: (location: ProjectLocation) => LabOptions;
  readonly mayReplace?: boolean;
};

/** All but the list of projects is loaded when it is first needed, which is after the first frame. */
export function createServices({ mainDir, env, optionsFor, mayReplace }: ServiceOptions): Services {
  return {
    mainDir,
    listProjects: projectLister(mainDir, env),
    listRecordedLabs: async () => (await import('./labs.ts')).listRecordedLabs(),
    status: async (location, isOpened) => (await import('./labs.ts')).statusAt(location, isOpened),
    sshProgram: async (location, machine) => (await import('../lab/terminals.ts')).sshProgram(location, { machine }),
    wizard: async () => (await import('./wizard/services.ts')).createWizardServices(mainDir, mayReplace),
    readConfig: async (location) => (await import('./config.ts')).readConfig(location, optionsFor(location)),
    checkConfig: async (location) => (await import('./config.ts')).checkConfig(location, optionsFor(location)),
    perform: async (location, task, operation, ask) =>
      (await import('./tasks.ts')).perform(location, task, { ...optionsFor(location), ask }, operation),
  };
}

// It runs at every poll, so it looks into a directory only until it has found a project there.
function projectLister(mainDir: string, env: string | undefined): () => ProjectLocation[] {
  let known = new Map<string, ProjectLocation>();
  const locate = (name: string): ProjectLocation | undefined => {
    if (name.startsWith('.') || !isInstalledProject(join(mainDir, name))) return undefined;
    try {
      return { ...locateProject({ config: join(mainDir, name), env }), name };
    } catch {
      // Its status will say what is wrong with it.
      return { name, dir: join(mainDir, name), env };
    }
  };
  return () => {
    const found = listDirectory(mainDir).map((name) => [name, known.get(name) ?? locate(name)] as const);
    known = new Map(found.flatMap(([name, location]) => (location ? [[name, location]] : [])));
    return [...known.values()];
  };
}
