import type { Template } from '../../project/templates.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError } from '../../system/errors.ts';
import { fieldOf, fieldText } from '../input/field.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import { createStore, type Store, withEntry } from '../store.ts';
import { answerTo, boxQuestion, formatOf, pagesOf, paramsOf } from './answers.ts';
import { holdOnPage, pressOnPage } from './page-keys.ts';
import type { WizardServices } from './services.ts';
import type { Preview, WizardOutcome, WizardPreset, WizardState } from './state.ts';
import { summaryOf } from './summary.ts';

export type Wizard = {
  readonly store: Store<WizardState>;
  readonly services: WizardServices;
  readonly press: (key: Keystroke) => void;
  /** Undefined if the user left. Nothing is written before the last Enter. */
  readonly outcome: Promise<WizardOutcome | undefined>;
};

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
    store.set({ review: { draft, missingTools: services.missingTools(draft.plan) }, reviewScroll: 0 });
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
