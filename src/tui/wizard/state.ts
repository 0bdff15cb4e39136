import type { ProjectDraft } from '../../project/init.ts';
import type { TemplateQuestion } from '../../project/questions.ts';
import type { Template, TemplateFormat } from '../../project/templates.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { Field } from '../input/field.ts';
import type { ImageChoice } from './services.ts';

export const PAGES = ['name', 'template', 'parameters', 'image', 'format', 'review'] as const;
export type Page = (typeof PAGES)[number];

/** What the command line has already said. */
export type WizardPreset = {
  readonly template?: string;
  readonly format?: TemplateFormat;
  /** `-p a.b=V` */
  readonly params?: readonly string[];
  /** `-d`, which the equivalent command repeats. */
  readonly dir?: string;
};

export type WizardOutcome = {
  readonly location: ProjectLocation;
  readonly shouldStart: boolean;
  /** What was made, and the command that does the same. */
  readonly summary: string;
};

/** A template as it is with no answers. One that cannot be read has only a `problem`. */
export type Preview = {
  readonly questions?: readonly TemplateQuestion[];
  readonly draft?: ProjectDraft;
  readonly problem?: string;
};

export type WizardState = {
  readonly page: Page;
  readonly name: Field;
  readonly nameProblem?: string;
  readonly templates: readonly Template[];
  readonly template: Template;
  readonly previews: ReadonlyMap<Template, Preview>;
  /** By template and then by parameter, so that a look at another template loses nothing. */
  readonly answers: ReadonlyMap<Template, ReadonlyMap<string, Field>>;
  /** The parameter that has the cursor. */
  readonly question: number;
  readonly images: readonly ImageChoice[];
  /** The image to offer first, where the template has not been given one. */
  readonly lastBox?: string;
  readonly format: TemplateFormat;
  readonly review?: { readonly draft: ProjectDraft; readonly missingTools: readonly string[] };
  readonly reviewScroll: number;
  readonly shouldStart: boolean;
  /** Why the page cannot be left, or the project cannot be made. */
  readonly problem?: string;
  readonly isCreating: boolean;
};
