import { moveCursor } from '../input/cursor.ts';
import { editField, fieldOf, fieldText } from '../input/field.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import { clamp } from '../text/viewport.ts';
import {
  answerProblem,
  answerTo,
  boxQuestion,
  editAnswer,
  formatOf,
  formQuestions,
  imageChoices,
  withAnswer,
} from './answers.ts';
import type { WizardServices } from './services.ts';
import type { WizardState } from './state.ts';

type Changes = Partial<WizardState>;

/** What a key other than Enter and Esc does on the current page. */
export function pressOnPage(state: WizardState, key: Keystroke, services: WizardServices): Changes {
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
export function holdOnPage(state: WizardState): Changes | undefined {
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
