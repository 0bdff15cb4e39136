import { join } from 'node:path';
import type { LabOptions } from '../../lab/types.ts';
import { isInstalledProject } from '../../project/layout.ts';
import { locateProject } from '../../project/locate.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { listDirectory } from '../../system/files.ts';
import type { Services } from '../services.ts';

/** What the command line that opened the screen adds to everything that it does. */
export type Circumstances = {
  readonly mainDir: string;
  readonly env?: string;
  readonly optionsFor: (location: ProjectLocation) => LabOptions;
  readonly mayReplace?: boolean;
};

/** All but the list of projects is loaded when it is first needed, which is after the first frame. */
export function realServices({ mainDir, env, optionsFor, mayReplace }: Circumstances): Services {
  return {
    mainDir,
    listProjects: projectLister(mainDir, env),
    listRecordedLabs: async () => (await import('./labs.ts')).listRecordedLabs(),
    status: async (location) => (await import('./labs.ts')).statusAt(location),
    sshProgram: async (location, machine) => (await import('../../lab/reach.ts')).sshProgram(location, { machine }),
    wizard: async () => (await import('./wizard.ts')).realWizardServices(mainDir, mayReplace),
    readConfig: async (location) => {
      const [{ loadProject }, { recallFor }, { configurationRows }] = await Promise.all([
        import('../../project/load.ts'),
        import('../../lab/records.ts'),
        import('../../config/rows.ts'),
      ]);
      const options = { ...optionsFor(location), recall: recallFor(location), isLooking: true };
      const { configuration, warnings, files } = await loadProject(location, options);
      return { rows: configurationRows(configuration), warnings, files };
    },
    perform: async (location, task, operation, ask) =>
      (await import('./perform.ts')).perform(location, task, { ...optionsFor(location), ask }, operation),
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
