import type { CreatedProject } from '../../project/init.ts';
import type { Template } from '../../project/templates.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError } from '../../system/errors.ts';
import { shellJoin, shellQuote } from '../../system/programs.ts';
import { editField, fieldOf, fieldText } from '../input/field.ts';
import { type Keystroke, moveCursor } from '../input/keystrokes.ts';
import { createStore, type Store, withEntry } from '../store.ts';
import { clamp } from '../text/lists.ts';
import type { WizardServices } from './services.ts';
import {
  answerProblem,
  answerTo,
  boxQuestion,
  editAnswer,
  formatOf,
  formQuestions,
  imageChoices,
  type Preview,
  pagesOf,
  paramsOf,
  type WizardOutcome,
  type WizardPreset,
  type WizardState,
  withAnswer,
} from './state.ts';

export type Wizard = {
  readonly store: Store<WizardState>;
  readonly services: WizardServices;
  readonly press: (key: Keystroke) => void;
  /** Undefined if the user left. Nothing is written before the last Enter. */
  readonly outcome: Promise<WizardOutcome | undefined>;
};

type Changes = Partial<WizardState>;

export async function createWizard(services: WizardServices, preset: WizardPreset): Promise<Wizard> {
  const store = createStore(await firstState(services, preset));
  let finish: (outcome: WizardOutcome | undefined) => void;
  const outcome = new Promise<WizardOutcome | undefined>((resolve) => {
    finish = resolve;
  });
  const handle = async (key: Keystroke): Promise<void> => {
    const state = store.get();
    const pages = pagesOf(state);
    const at = pages.indexOf(state.page);
    if (state.isCreating) return;
    if (key === 'ctrl+c' || (key === 'esc' && at === 0)) return finish(undefined);
    if (key === 'esc') store.set({ page: pages[at - 1], problem: undefined, review: undefined });
    else if (key !== 'enter') store.set(pressOnPage(state, key, services));
    else if (state.page === 'review') return create(store, services, preset, finish);
    else store.set(holdOnPage(state) ?? { page: pages[at + 1] });
    await prepare(store, services);
  };
  // Keys wait for the page that the last one opened, so that someone who knows the way can type ahead.
  let queue = Promise.resolve();
  const press = (key: Keystroke): void => {
    queue = queue
      .then(() => handle(key))
      .catch((error) => store.set({ problem: formatError(error), isCreating: false }));
  };
  return { store, services, press, outcome };
}

async function firstState(services: WizardServices, preset: WizardPreset): Promise<WizardState> {
  const { lastChoices } = services;
  const listed = await services.listTemplates();
  const images = services.listImages();
  const given = preset.template === undefined ? undefined : await services.findTemplate(preset.template);
  const templates = given?.origin === 'path' ? [given, ...listed] : listed;
  const template = templates.find(({ name }) => name === (given?.name ?? lastChoices.template)) ?? templates[0];
  if (!template) throw new EphmanError('there is no template', { hint: 'Install ephman again.' });
  const answers = new Map(
    (preset.params ?? []).map((param) => {
      const [path = '', ...value] = param.split('=');
      return [path, fieldOf(value.join('='))];
    }),
  );
  return {
    page: 'name',
    name: fieldOf(),
    templates,
    template,
    previews: new Map(),
    answers: new Map(templates.map((each) => [each, answers])),
    question: 0,
    images,
    lastBox: images.find(({ name }) => name === lastChoices.box)?.name,
    format: preset.format ?? lastChoices.format ?? 'yaml',
    reviewScroll: 0,
    shouldStart: true,
    isCreating: false,
  };
}

// Loads what the current page shows.
async function prepare(store: Store<WizardState>, services: WizardServices): Promise<void> {
  const state = store.get();
  const { page, template, previews } = state;
  const name = fieldText(state.name);
  if (page === 'template' && !previews.has(template)) {
    store.set({ previews: withEntry(previews, template, await preview(services, name, template)) });
  }
  if (page === 'review' && !state.review && !state.problem) {
    const draft = await services.draft({ name, template, format: formatOf(state), params: paramsOf(state) });
    store.set({ review: { draft, missingTools: await services.missingTools(draft.plan) }, reviewScroll: 0 });
  }
}

// A template that needs an answer before it has machines has no preview, but can be chosen.
async function preview(services: WizardServices, name: string, template: Template): Promise<Preview> {
  try {
    const questions = await services.questions(template);
    return { questions, draft: await services.draft({ name, template }).catch(() => undefined) };
  } catch (error) {
    return { problem: formatError(error) };
  }
}

async function create(
  store: Store<WizardState>,
  services: WizardServices,
  preset: WizardPreset,
  finish: (outcome: WizardOutcome) => void,
): Promise<void> {
  const state = store.get();
  if (!state.review) return;
  store.set({ isCreating: true, problem: undefined });
  const created = await services.create(state.review.draft);
  const question = boxQuestion(state);
  const box = question ? fieldText(answerTo(state, question)) : state.lastBox;
  const summary = summaryOf(state, preset, created);
  // The project exists by now, and settings that cannot be saved must not hide that.
  const unsaved = await services.remember({ template: state.template.name, box, format: formatOf(state) }).then(
    () => '',
    (error) => `\nThese choices could not be remembered.\n${formatError(error)}`,
  );
  finish({ location: created.location, shouldStart: state.shouldStart, summary: summary + unsaved });
}

/** What a key other than Enter and Esc does on the current page. */
function pressOnPage(state: WizardState, key: Keystroke, services: WizardServices): Changes {
  switch (state.page) {
    case 'name': {
      const name = editField(state.name, key);
      return { name, nameProblem: fieldText(name) ? services.nameProblem(fieldText(name)) : undefined };
    }
    case 'template':
      return { template: pick(state.templates, state.template, key), question: 0 };
    case 'parameters':
      return pressInForm(state, key);
    case 'image': {
      const question = boxQuestion(state);
      if (!question) return {};
      const names = imageChoices(state, question).map(({ name }) => name);
      return withAnswer(state, question.path, fieldOf(pick(names, fieldText(answerTo(state, question)), key)));
    }
    case 'format':
      return { format: pick(state.template.formats, formatOf(state), key) };
    case 'review':
      if (key === 'left' || key === 'right' || key === 'tab') return { shouldStart: !state.shouldStart };
      return { reviewScroll: moveCursor(state.reviewScroll, state.review?.draft.plan.machines.length ?? 0, key) };
  }
}

/** What Enter must do before it may leave the page, if anything. */
function holdOnPage(state: WizardState): Changes | undefined {
  if (state.page === 'name') {
    if (fieldText(state.name) === '') return { nameProblem: 'Type a name first.' };
    return state.nameProblem ? {} : undefined;
  }
  if (state.page === 'template') return state.previews.get(state.template)?.questions ? undefined : {};
  if (state.page !== 'parameters') return undefined;
  const questions = formQuestions(state);
  const question = questions.findIndex((each) => answerProblem(each, fieldText(answerTo(state, each))));
  return question < 0 ? undefined : { question };
}

function pressInForm(state: WizardState, key: Keystroke): Changes {
  const questions = formQuestions(state);
  const question = questions[state.question];
  if (key === 'up' || key === 'shift+tab') return { question: clamp(state.question - 1, 0, questions.length - 1) };
  if (key === 'down' || key === 'tab') return { question: clamp(state.question + 1, 0, questions.length - 1) };
  return question ? withAnswer(state, question.path, editAnswer(question, answerTo(state, question), key)) : {};
}

function pick<Item>(items: readonly Item[], current: Item, key: Keystroke): Item {
  return items[moveCursor(items.indexOf(current), items.length, key)] ?? current;
}

/** What stays on the terminal afterwards. A password that was typed is left out, and the command makes one up. */
export function summaryOf(
  state: WizardState,
  preset: WizardPreset,
  { location: { dir }, backup }: CreatedProject,
): string {
  const { template } = state;
  const passwords = formQuestions(state).filter(({ isGenerated }) => isGenerated);
  const params = paramsOf(state).filter((param) => !passwords.some(({ path }) => param.startsWith(`${path}=`)));
  const words = [
    ...['ephman', 'init', '-n', fieldText(state.name)],
    ...['-t', (template.origin === 'path' && preset.template) || template.name],
    ...(formatOf(state) === template.formats[0] ? [] : ['--format', formatOf(state)]),
    ...params.flatMap((param) => ['-p', param]),
    ...(backup ? ['-f'] : []),
    ...(preset.dir ? ['-d', preset.dir] : []),
  ];
  return [
    `Created ${dir}`,
    ...(backup ? [`The old directory is now ${backup}`] : []),
    `The same in one line:\n  ${shellJoin(words)}`,
    `Next:\n  cd ${shellQuote(dir)} && ephman ${state.shouldStart ? 'ssh' : 'up'}`,
  ].join('\n');
}
