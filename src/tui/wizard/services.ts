import { totalmem } from 'node:os';
import { ENGINES } from '../../engines/engines.ts';
import { listImages } from '../../images/list.ts';
import { hasMachines } from '../../lab/find.ts';
import type { Plan } from '../../plan/types.ts';
import { allTools } from '../../project/doctor.ts';
import {
  createProject,
  draftProject,
  newProjectProblem,
  type ProjectDraft,
  type ProjectRequest,
} from '../../project/init.ts';
import { projectNameProblem } from '../../project/layout.ts';
import { templateQuestions } from '../../project/questions.ts';
import { readSettings, type Settings, saveSettings } from '../../project/settings.ts';
import { findTemplate, listTemplates } from '../../project/templates.ts';
import { silentOperation } from '../../system/events.ts';
import { missingTools } from '../../system/tools.ts';

export type ImageChoice = { readonly name: string; readonly description: string; readonly isCached: boolean };

/** Everything that the wizard needs from the rest of ephman. */
export type WizardServices = Readonly<ReturnType<typeof createWizardServices>>;

/** With `mayReplace`, as with `init -f`, a taken name is allowed and the old project becomes a backup. */
export function createWizardServices(mainDir: string, mayReplace = false) {
  return {
    mainDir,
    hostMemory: totalmem(),
    lastChoices: readSettings().wizard,
    remember: (wizard: Settings['wizard']) => saveSettings({ wizard }),
    nameProblem: (name: string) => (mayReplace ? projectNameProblem(name) : newProjectProblem(name, mainDir)),
    listTemplates,
    findTemplate,
    questions: templateQuestions,
    listImages: imageChoices,
    missingTools: toolsMissingFor,
    draft: (request: Omit<ProjectRequest, 'mainDir'>) => draftProject({ ...request, mainDir }),
    create: (draft: ProjectDraft) => createProject(draft, silentOperation(), mayReplace ? { hasMachines } : undefined),
  };
}

function imageChoices(): ImageChoice[] {
  const named = listImages().filter(({ origin }) => origin !== 'box-url');
  const choices = named.map(({ name, description, cached }) => ({ name, description, isCached: cached }));
  return choices.filter(({ name }, index) => choices.findIndex((other) => other.name === name) === index);
}

async function toolsMissingFor(plan: Plan): Promise<string[]> {
  const wanted = plan.engine === 'auto' ? readSettings().engine : plan.engine;
  const engine = ENGINES.find(({ name }) => name === wanted) ?? ENGINES.find((each) => each.isAutomatic());
  const purposes = ['ssh', engine?.name ?? wanted, ...(plan.ansible?.playbook ? ['ansible'] : [])];
  return missingTools(purposes, await allTools()).map(({ name }) => name);
}
