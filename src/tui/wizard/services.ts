import type { Plan } from '../../plan/types.ts';
import type { CreatedProject, ProjectDraft, ProjectRequest } from '../../project/init.ts';
import type { TemplateQuestion } from '../../project/questions.ts';
import type { Settings } from '../../project/settings.ts';
import type { Template } from '../../project/templates.ts';

export type ImageChoice = { readonly name: string; readonly description: string; readonly isCached: boolean };

/** Everything that the wizard needs from the rest of ephman. */
export type WizardServices = {
  readonly mainDir: string;
  /** In bytes. */
  readonly hostMemory: number;
  readonly lastChoices: Settings['wizard'];
  readonly remember: (choices: Settings['wizard']) => Promise<void>;
  readonly nameProblem: (name: string) => string | undefined;
  readonly listTemplates: () => Promise<Template[]>;
  readonly findTemplate: (nameOrPath: string) => Promise<Template>;
  readonly questions: (template: Template) => Promise<TemplateQuestion[]>;
  readonly listImages: () => ImageChoice[];
  /** The programs that this lab needs and the host lacks. */
  readonly missingTools: (plan: Plan) => string[];
  /** Writes nothing that lasts. */
  readonly draft: (request: Omit<ProjectRequest, 'mainDir'>) => Promise<ProjectDraft>;
  readonly create: (draft: ProjectDraft) => Promise<CreatedProject>;
};
