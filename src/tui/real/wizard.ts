import { totalmem } from 'node:os';
import { listImages } from '../../images/list.ts';
import { hasMachines } from '../../lab/records.ts';
import type { Plan } from '../../plan/types.ts';
import { createProject, draftProject, newProjectProblem } from '../../project/init.ts';
import { projectNameProblem } from '../../project/names.ts';
import { templateQuestions } from '../../project/questions.ts';
import { readSettings, saveSettings } from '../../project/settings.ts';
import { findTemplate, listTemplates } from '../../project/templates.ts';
import { silentOperation } from '../../system/events.ts';
import { missingTools } from '../../system/tools/find.ts';
import type { ImageChoice, WizardServices } from '../wizard/services.ts';

/** With `mayReplace`, as with `init -f`, a taken name is allowed and the old project becomes a backup. */
export function realWizardServices(mainDir: string, mayReplace = false): WizardServices {
  return {
    mainDir,
    hostMemory: totalmem(),
    lastChoices: readSettings().wizard,
    remember: (wizard) => saveSettings({ wizard }),
    nameProblem: (name) => (mayReplace ? projectNameProblem(name) : newProjectProblem(name, mainDir)),
    listTemplates,
    findTemplate,
    questions: templateQuestions,
    listImages: imageChoices,
    missingTools: toolsMissingFor,
    draft: (request) => draftProject({ ...request, mainDir }),
    create: (draft) => createProject(draft, silentOperation(), mayReplace ? { hasMachines } : undefined),
  };
}

function imageChoices(): ImageChoice[] {
  const named = listImages().filter(({ origin }) => origin !== 'box-url');
  const choices = named.map(({ name, description, cached }) => ({ name, description, isCached: cached }));
  return choices.filter(({ name }, index) => choices.findIndex((other) => other.name === name) === index);
}

function toolsMissingFor(plan: Plan): string[] {
  const engine = plan.engine === 'auto' ? readSettings().engine : plan.engine;
  const ansible = plan.ansible?.playbook ? (['ansible'] as const) : [];
  return missingTools(['ssh', engine === 'auto' ? 'qemu' : engine, ...ansible]).map(({ name }) => name);
}
