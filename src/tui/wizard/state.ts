import type { ProjectDraft } from '../../project/init.ts';
import type { TemplateQuestion } from '../../project/questions.ts';
import type { Template, TemplateFormat } from '../../project/templates.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { editField, type Field, fieldOf, fieldText } from '../input/field.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import { withEntry } from '../store.ts';
import type { ImageChoice } from './services.ts';

const PAGES = ['name', 'template', 'parameters', 'image', 'format', 'review'] as const;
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

// Memory and disks take 2G as well as 2048. The review finds a unit where none belongs.
const SIZE = /^\d+(\.\d+)? ?[KMGT](i?B)?$/i;
const NUMBER_FORMS: Partial<Record<TemplateQuestion['type'], readonly [RegExp, string]>> = {
  integer: [/^-?\d+$/, 'must be a whole number'],
  number: [/^-?\d+(\.\d+)?$/, 'must be a number'],
};

/** The pages that the chosen template has something to ask on. */
export function pagesOf(state: WizardState): Page[] {
  const isEmpty: Partial<Record<Page, boolean>> = {
    parameters: formQuestions(state).length === 0,
    image: !boxQuestion(state),
    format: state.template.formats.length < 2,
  };
  return state.previews.get(state.template)?.questions ? PAGES.filter((page) => !isEmpty[page]) : [...PAGES];
}

/** The image has a page of its own, and a secret is asked for by `up`, because it is never saved. */
export function formQuestions(state: WizardState): TemplateQuestion[] {
  return questionsOf(state).filter((question) => !question.secret && question !== boxQuestion(state));
}

export function boxQuestion(state: WizardState): TemplateQuestion | undefined {
  return questionsOf(state).find(({ path, choices }) => path === 'box' && !choices);
}

export function answerTo(state: WizardState, question: TemplateQuestion): Field {
  // A user's own template may need the image that it names.
  const remembered = question === boxQuestion(state) && state.template.origin === 'shipped' ? state.lastBox : undefined;
  return state.answers.get(state.template)?.get(question.path) ?? fieldOf(remembered ?? defaultText(question));
}

export function withAnswer({ answers, template }: WizardState, path: string, field: Field): Partial<WizardState> {
  return { answers: withEntry(answers, template, withEntry(answers.get(template) ?? new Map(), path, field)) };
}

/** The values that the widget steps through. Without them, the answer is typed. */
export function optionsOf({ choices, type }: TemplateQuestion): readonly string[] | undefined {
  return choices ?? (type === 'boolean' ? ['true', 'false'] : undefined);
}

export function editAnswer(question: TemplateQuestion, field: Field, key: Keystroke): Field {
  const options = optionsOf(question);
  const text = fieldText(field);
  if (options) {
    if (key !== 'left' && key !== 'right' && key !== 'space') return field;
    return fieldOf(options.at((options.indexOf(text) + (key === 'left' ? -1 : 1)) % options.length));
  }
  if (question.type === 'integer' && (key === 'left' || key === 'right') && /^-?\d+$/.test(text)) {
    const next = Number(text) + (key === 'left' ? -1 : 1);
    return next === -1 ? field : fieldOf(String(next));
  }
  return editField(field, key);
}

export function answerProblem({ type, isGenerated, default: fallback }: TemplateQuestion, text: string) {
  if (text === '' && fallback === undefined && !isGenerated) return 'needs a value';
  const [form, problem] = NUMBER_FORMS[type] ?? [];
  return form && !form.test(text.trim()) && !SIZE.test(text) ? problem : undefined;
}

/** The answers as `-p` takes them. One that is the template's own default is left out. */
export function paramsOf(state: WizardState): string[] {
  const questions = questionsOf(state);
  const asked = questions.flatMap((question) => {
    const text = fieldText(answerTo(state, question));
    return question.secret || text === defaultText(question) ? [] : `${question.path}=${text}`;
  });
  // The command line may give a parameter that the template does not declare.
  const given = [...(state.answers.get(state.template) ?? [])];
  const others = given.filter(([path]) => !questions.some((question) => question.path === path));
  return [...asked, ...others.map(([path, field]) => `${path}=${fieldText(field)}`)];
}

/** The known images, after the template's own and the chosen one where those are not among them. */
export function imageChoices(state: WizardState, question: TemplateQuestion): ImageChoice[] {
  const own = new Set([defaultText(question), state.lastBox ?? '', fieldText(answerTo(state, question))]);
  const unknown = [...own].filter((box) => box && !state.images.some(({ name }) => name === box));
  return [...unknown.map((name) => ({ name, description: '', isCached: false })), ...state.images];
}

export function formatOf({ template, format }: WizardState): TemplateFormat {
  return template.formats.includes(format) ? format : (template.formats[0] ?? format);
}

function questionsOf({ previews, template }: WizardState): readonly TemplateQuestion[] {
  return previews.get(template)?.questions ?? [];
}

function defaultText({ default: fallback = '' }: TemplateQuestion): string {
  return typeof fallback === 'string' ? fallback : JSON.stringify(fallback);
}
